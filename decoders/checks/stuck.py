"""Finds a line that stays low: a long clock stretch, or a bus that is stuck."""

from fractions import Fraction

import numpy as np

from busemu.devices.journal import Finding, Severity
from busemu.devices.units import si

from ..i2c.framer import Framed, Phase, ticks_under

_LONG_SECONDS = 25e-3  # SMBus's time-out
_SUSPECT_SECONDS = 1e-3  # of a bus that then stays as it is to the end
_SUSPECT_LOWS = 50


class StuckCheck:
    def __init__(self, period: Fraction) -> None:
        self._period = period
        self._long = ticks_under(_LONG_SECONDS, period)
        self._quiet_since: int | None = None  # the last toggle of either line
        self._sda_since: int | None = None
        self._clock_low = 0
        self.findings: list[Finding] = []

    def feed(self, framed: Framed) -> None:
        scl, sda = framed.lines.scl, framed.lines.sda
        ticks = np.sort(np.concatenate((scl.toggles, sda.toggles)), kind="stable")
        if self._quiet_since is not None:  # lines that are low from the start are not powered yet
            ticks = np.concatenate(([self._quiet_since], ticks))
        long = np.flatnonzero(np.diff(ticks) >= self._long)
        begins = ticks[long]
        clock_low, data_low = (~line.is_high(line.count_through(begins)) for line in (scl, sda))
        busy = framed.phases[framed.conditions.searchsorted(begins, "right")] != Phase.IDLE
        for index in np.flatnonzero(clock_low | data_low):
            begin, length = int(begins[index]), int(ticks[long[index] + 1] - begins[index])
            if clock_low[index] and busy[index]:
                self._report("long-stretch", Severity.WARNING, begin, "SCL is held low", length)
            elif clock_low[index] != data_low[index]:
                line = "SCL" if clock_low[index] else "SDA"
                self._report("stuck-line", Severity.WARNING, begin, f"{line} stays low", length)
        if len(ticks):
            self._quiet_since = int(ticks[-1])
        if len(sda.toggles):
            self._sda_since = int(sda.toggles[-1])
        if len(scl.toggles) > 2:
            self._clock_low = int(np.diff(scl.toggles[-3:]).min())
        if framed.lines.final:
            self._judge_end(framed)

    def _judge_end(self, framed: Framed) -> None:
        lines = framed.lines
        clock_low, data_low = not lines.scl.last_level, not lines.sda.last_level
        never_moved = self._quiet_since is None
        since = framed.origin if self._quiet_since is None else self._quiet_since
        suspect = max(ticks_under(_SUSPECT_SECONDS, self._period), _SUSPECT_LOWS * self._clock_low)
        if not (clock_low or data_low) or (lines.until - since < suspect and not never_moved):
            return
        if not clock_low:  # clocking, as in a bus clear, has not freed SDA
            since = framed.origin if self._sda_since is None else self._sda_since
        what = f"{'SCL' if clock_low else 'SDA'} stays"
        if clock_low and data_low:
            what = "SCL and SDA stay"
        switched_off = clock_low and data_low and not never_moved
        switched_off &= framed.phases[-1] == Phase.IDLE or self._sda_since == since
        sure = (lines.until - since >= self._long or never_moved) and not switched_off
        severity = Severity.ERROR if sure else Severity.WARNING
        self._report("stuck-line", severity, since, f"{what} low to the end,", lines.until - since)

    def _report(self, code: str, severity: Severity, tick: int, what: str, length: int) -> None:
        text = f"{what} for {si(float(length * self._period), 's')}"
        self.findings.append(Finding(code, severity, float(tick * self._period), text))
