"""Hypothesis strategies: bus faults, traffic for a chip, bus timings and whole waveforms."""

try:
    from .buses import buses, faults, timings
except ModuleNotFoundError as missing:
    missing.add_note("busemu.strategies needs Hypothesis: pip install 'busemu[fuzz]'")
    raise
from .traffic import register_values, transactions
from .waves import Waveform, waveforms

__all__ = [
    "Waveform",
    "buses",
    "faults",
    "register_values",
    "timings",
    "transactions",
    "waveforms",
]
