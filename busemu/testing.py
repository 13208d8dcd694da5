"""Helpers for a driver's tests: fresh buses, and assertions on what the chips found."""

from collections.abc import Collection
from typing import Any

from .devices.catalog import as_chip
from .devices.chip import Chip
from .devices.i2c_chip import I2CChip
from .devices.journal import Finding, Severity
from .emulator.bus import Bus
from .emulator.csclock import CsClockBus
from .emulator.i2c import I2CBus

__all__ = ["assert_finding", "assert_no_findings", "new_bus"]


def new_bus(*devices: str | Chip, **options: Any) -> Any:
    """An `I2CBus` or a `CsClockBus`, whichever the chips need, with new chips in `bus.chips`.

    Each device is a `--device` text, or a chip to build a twin of. `options` go to the bus.
    """
    chips = [each.twin() if isinstance(each, Chip) else as_chip(each) for each in devices]
    on_i2c = not chips or any(isinstance(chip, I2CChip) for chip in chips)
    return (I2CBus if on_i2c else CsClockBus)(*chips, **options)


def assert_no_findings(subject: Chip | Bus, *, ignore: Collection[str] = ()) -> None:
    """Fail if the chip, or any chip on the bus, was misused. `ignore` takes finding codes."""
    __tracebackhide__ = True
    ignored = [ignore] if isinstance(ignore, str) else ignore
    found = [
        finding
        for finding in _findings(subject)
        if finding.severity is not Severity.NOTE and finding.code not in ignored
    ]
    if found:
        raise AssertionError(f"the driver misused a chip:{_listed(found)}")


def assert_finding(subject: Chip | Bus, code: str) -> Finding:
    """Return the first finding with this code, and fail if there is none."""
    __tracebackhide__ = True
    findings = _findings(subject)
    for finding in findings:
        if finding.code == code:
            return finding
    raise AssertionError(f"no {code} finding. There were:{_listed(findings) or ' none'}")


def _findings(subject: Chip | Bus) -> list[Finding]:
    chips = [subject] if isinstance(subject, Chip) else subject.chips
    return sorted((each for chip in chips for each in chip.findings), key=lambda each: each.time)


def _listed(findings: list[Finding]) -> str:
    return "".join(f"\n  {finding.device}: {finding}" for finding in findings)
