"""Chips that most boards have."""
