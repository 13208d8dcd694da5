"""Wires in virtual time, and the buses that run on them."""
