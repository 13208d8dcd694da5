"""The four LED driver families."""
