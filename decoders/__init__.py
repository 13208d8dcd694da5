"""From edges to transactions, from transactions to register accesses, and the checks."""

from busemu.devices.journal import Access, Finding, Severity

from .records import Event, Frame, Message, Transaction

__all__ = ["Access", "Event", "Finding", "Frame", "Message", "Severity", "Transaction"]
