"""A capture as chunks of edges, and the file formats that hold one."""

from .edges import Edges
from .errors import TraceError
from .loading import load
from .trace import Trace

__all__ = ["Edges", "Trace", "TraceError", "load"]
