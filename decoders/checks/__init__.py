"""Judging a capture: its timing, its lines, and its difference from another."""
