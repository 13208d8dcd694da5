"""The NCP5008's bus: CS and CLOCK, which only the controller drives."""

import math
from collections.abc import Iterable
from functools import partial

from ..devices.chip import Chip, DeviceError, require_chip
from ..devices.units import SECOND, US
from ..faults import CsGlitch, ExtraPulse, Fault, LostPulse, PulseFault, listed
from .board import Board
from .bus import Bus
from .wires import BusPin

_SETTLING_NS = 100 * US
_GLITCH_NS = 100


class CsClockBus(Bus):
    """CS and CLOCK in virtual time. The chips see each edge. `frequency` is that of `send`."""

    def __init__(
        self,
        *chips: Chip,
        frequency: float = 1_000_000,
        faults: Iterable[Fault] = (),
        record: bool = True,
        board: Board | None = None,
    ) -> None:
        if not chips or not all({"CS", "CLOCK"} <= set(require_chip(c).levels) for c in chips):
            raise DeviceError("a CsClockBus takes chips with CS and CLOCK pins, such as NCP5008()")
        if not 1 <= frequency <= 100e6:
            raise ValueError(f"the frequency must be from 1 Hz to 100 MHz, not {frequency!r}")
        super().__init__(board, record)
        if self.board.cs_clock:
            raise ValueError("that board has a CS/CLOCK bus already")
        self.board.add(chips)
        self.board.cs_clock, self.chips, self.fired = self, chips, []
        self._half_period = math.ceil(SECOND / frequency / 2)
        self._driven = {"CS": 1, "CLOCK": 0}
        self._pulses = 0
        self._pending: list[PulseFault] = []
        self._cs, self._clock = (
            BusPin(
                self.board, partial(self._driven.__getitem__, pin), partial(self._drive, pin), level
            )
            for pin, level in self._driven.items()
        )
        self.inject(*listed(faults))

    @property
    def cs(self) -> BusPin:
        """The controller's CS pin. `bus.cs = 0` is `bus.cs.value = 0`."""
        return self._cs

    @cs.setter
    def cs(self, level: int) -> None:
        self._cs.value = level

    @property
    def clock(self) -> BusPin:
        """The controller's CLOCK pin, likewise."""
        return self._clock

    @clock.setter
    def clock(self, level: int) -> None:
        self._clock.value = level

    def send(self, pulses: int) -> None:
        """One frame: CS low, so many pulses, CS high, and 100 µs for the output to settle."""
        if pulses < 0:
            raise ValueError(f"cannot send {pulses} pulses")
        edges = [("CLOCK", 0), ("CS", 0), *[("CLOCK", 1), ("CLOCK", 0)] * pulses]
        for pin, level in edges:
            self._drive(pin, level)
            self.board.run(self._half_period)
        self.board.run(self._half_period * (1 if pulses else 2))
        self._drive("CS", 1)
        self.board.run(_SETTLING_NS)

    def inject(self, *faults: Fault) -> None:
        """Add faults. Their places count from when the bus was made."""
        for fault in listed(faults):
            if not isinstance(fault, PulseFault):
                raise ValueError(f"{fault!r} is no CS/CLOCK fault. Try faults(kinds='cs-clock')")
            self._pending.append(fault)

    def _drive(self, pin: str, level: int) -> None:
        rises = pin == "CLOCK" and level and not self._driven[pin]
        if level == self._driven[pin]:
            return
        self._driven[pin] = level
        if not rises or self._pulse_arrives():
            self._apply(pin, level)

    def _pulse_arrives(self) -> bool:
        """Let the faults of this pulse happen."""
        due = [fault for fault in self._pending if fault.pulse <= self._pulses]
        self._pulses += 1
        for fault in due:
            self._pending.remove(fault)
            self.fired.append(fault)
            if isinstance(fault, ExtraPulse | CsGlitch):
                pin = "CS" if isinstance(fault, CsGlitch) else "CLOCK"
                for level in (1, self._driven["CS"] if pin == "CS" else 0):
                    self._apply(pin, level)
                    self.board.run(_GLITCH_NS)
        return not any(isinstance(fault, LostPulse) for fault in due)

    def _apply(self, pin: str, level: int) -> None:
        for chip in self.chips:
            chip.apply(pin, level)
