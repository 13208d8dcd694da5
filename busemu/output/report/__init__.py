"""The HTML report: one page that holds its own data, styles and scripts."""

from .writer import ReportWriter

__all__ = ["ReportWriter"]
