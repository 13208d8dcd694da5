"""What a program's GPIO can be wired to: a line of a bus, or a pin of a chip."""

from ..devices.chip import Chip, DeviceError
from ..emulator.board import Board
from ..emulator.wires import BusPin


class _ChipPin(BusPin):
    def __init__(self, board: Board, chip: Chip, name: str) -> None:
        super().__init__(board, lambda: chip.pins[name], lambda level: chip.apply(name, level))
        self._chip, self._name = chip, name

    def release(self) -> None:
        self._chip.apply(self._name, None)


def chip_pin(chip: Chip, name: str) -> BusPin:
    """A chip's side pin, such as RESET, to use as `bus.scl` is. The chip must be on a bus."""
    if name not in chip.pins:
        raise DeviceError(f"{chip.name} has no pin {name!r}. It has {', '.join(chip.pins)}")
    if not isinstance(chip.clock, Board):
        raise DeviceError(f"put the {chip.name} on a bus before taking its pins")
    return _ChipPin(chip.clock, chip, name)


class Gpio:
    """An output latch and a direction. The wire follows the latch while it is an output."""

    def __init__(self, wire: BusPin) -> None:
        if not isinstance(wire, BusPin):
            raise TypeError(
                f"{wire!r} is no virtual pin. Give one such as bus.scl or chip_pin(...)"
            )
        self.wire = wire
        self.is_output = self.open_drain = False
        self.latch = 0

    def update(self) -> None:
        if self.is_output and not (self.open_drain and self.latch):
            self.wire.value = self.latch
        else:
            self.wire.release()
