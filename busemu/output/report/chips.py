"""Each chip's past, as the page looks it up: outputs, registers, pins and screens."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from ...decoders.decoding import Decoding
from ...devices.chip import Chip
from ...devices.everyday.ssd1306 import SSD1306, WIDTH
from ...devices.register_chip import RegisterChip
from ...devices.registers import Register
from ...traces.text import printable
from .extent import Extent
from .packing import Json, Packer

_T = TypeVar("_T")
_NUMBERED = re.compile(r"(.*?)(\d+)")


class Histories:
    """A history is `times` and `values`, and its first value also holds before its first time."""

    def __init__(self, decoding: Decoding, extent: Extent, packer: Packer) -> None:
        self._decoding, self._extent, self._packer = decoding, extent, packer
        self._count = 0

    def pack(self) -> list[Json]:
        return [self._chip(chip) for chip in self._decoding.chips]

    def _chip(self, chip: Chip) -> Json:
        probed = {pin.pin for pin in self._decoding.wiring.pins if pin.chip is chip}
        return {
            "label": printable(chip.label),
            "outputs": self._outputs(chip),
            "registers": [self._register(chip, register) for register in chip.REGISTERS],
            "pins": [
                {"name": name, "probed": name in probed, **_history(self._in_range(points))}
                for name, points in chip.pin_history.items()
            ],
            "screens": self._screens(chip) if isinstance(chip, SSD1306) else None,
        }

    def _in_range(self, points: Sequence[tuple[float, _T]]) -> Sequence[tuple[float, _T]]:
        first, stop = (
            bisect_right(points, time, key=lambda point: point[0])
            for time in (self._extent.start, self._extent.stop)
        )
        points = points[max(first - 1, 0) : max(stop, 1)]
        self._count += len(points)
        self._extent.check("changes in the chips", self._count)
        return points

    def _outputs(self, chip: Chip) -> list[Json]:
        """Outputs that move as one, such as six LEDs of a backlight, share a curve."""
        groups: dict[tuple[object, ...], tuple[list[str], Json]] = {}
        for name, whole in chip.history.items():
            points, unit = self._in_range(whole), chip.OUTPUTS[name]
            key = unit, *(point[1:] if point is points[0] else point for point in points)
            groups.setdefault(key, ([], {"unit": unit, **_history(points)}))[0].append(name)
        return [{"name": _group_name(names), **curve} for names, curve in groups.values()]

    def _register(self, chip: Chip, register: Register) -> Json:
        points = self._in_range(chip.register_history[register.name])
        states = {value: index for index, value in enumerate({value for _, value in points})}
        fields = sorted(register.fields, key=lambda field: -field.high)
        return {
            "name": register.name,
            "address": register.address if isinstance(chip, RegisterChip) else None,
            # An emulated chip's registers are facts. The page dates the others by their accesses.
            "knownFrom": self._decoding.start if self._decoding.settings.live else None,
            "about": register.about,
            "fields": [{"name": f.name, "high": f.high, "low": f.shift} for f in fields],
            "states": [
                {
                    "hex": f"0x{value:0{2 * register.width}X}",
                    "bits": f"{value:0{8 * register.width}b}",
                    "meanings": [f.meaning(register.parse(value)[f.name]) for f in fields],
                }
                for value in states
            ],
            **_history([(time, states[value]) for time, value in points]),
        }

    def _screens(self, chip: SSD1306) -> Json:
        """Each distinct page of pixels is kept once, since a write changes few of them."""
        pages: dict[bytes, int] = {}
        points = []
        for time, screen in self._in_range(chip.screens):
            numbers = [
                pages.setdefault(screen.buffer[at : at + WIDTH], len(pages))
                for at in range(0, len(screen.buffer), WIDTH)
            ]
            settings = screen._asdict()
            del settings["buffer"]
            settings["firstRow"] = settings.pop("first_row")
            points.append((time, {"pages": numbers, **settings}))
        columns = np.frombuffer(b"".join(pages), np.uint8).astype(np.int64)
        return {"width": WIDTH, "columns": self._packer.integers(columns), **_history(points)}


def _history(points: Sequence[tuple[float, object]]) -> Json:
    return {"times": [time for time, _ in points], "values": [value for _, value in points]}


def _group_name(names: list[str]) -> str:
    """`MAIN1`, `MAIN2`, `MAIN3` and `AUX` as `MAIN1-3, AUX`."""
    runs: list[list[str]] = []
    expected = None
    for name in names:
        match = _NUMBERED.fullmatch(name)
        if match and name == expected:
            runs[-1][1:] = [match[2]]
        else:
            runs.append([name])
        expected = f"{match[1]}{int(match[2]) + 1}" if match else None
    return ", ".join(map("-".join, runs))
