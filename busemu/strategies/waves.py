"""Sampled I²C waveforms with their right answers, for testing a decoder."""

from dataclasses import dataclass, field
from fractions import Fraction
from random import Random

from hypothesis import strategies as st

from ..emulator.board import rows_of
from ..traces import Trace

_RATES = (1_000_000, 200_000, 4_000_000, 16_000_000)


@dataclass(frozen=True)
class Waveform:
    """`wire` has a line for each transaction. `scl` and `sda` have a 0 or 1 for each sample."""

    wire: tuple[str, ...]
    samplerate: int
    scl: bytes = field(repr=False)
    sda: bytes = field(repr=False)

    def trace(self) -> Trace:
        """For `busemu.decode`, or to save as a file."""
        length = len(self.scl)
        channels = [
            (line[0], [n for n in range(1, length) if line[n] != line[n - 1]])
            for line in (self.scl, self.sda)
        ]
        return Trace(
            name="generated",
            format="generated",
            channels=("SCL", "SDA"),
            period=Fraction(1, self.samplerate),
            samplerate=Fraction(self.samplerate),
            length=length,
            read_rows=lambda wanted: rows_of([channels[index] for index in wanted], 0, length),
        )


class _Pen:
    """Draws each phase of the clock some `phase` samples long, give or take `jitter` of it."""

    def __init__(self, phase: int, jitter: float, random: Random) -> None:
        self._phase, self._jitter, self._random = phase, jitter, random
        self.scl, self.sda = bytearray(), bytearray()
        self.hold(1, 1)

    def hold(self, scl: int, sda: int) -> None:
        spread = self._random.uniform(-self._jitter, self._jitter)
        samples = max(1, round(self._phase * (1 + spread)))
        self.scl += bytes([scl] * samples)
        self.sda += bytes([sda] * samples)

    def bit(self, level: int) -> None:
        """SDA moves anywhere from the sample in which SCL falls to that in which it rises."""
        fall = len(self.sda)
        self.hold(0, level)
        late = self._random.randint(0, len(self.sda) - fall)
        self.sda[fall : fall + late] = self.sda[fall - 1 : fall] * late
        self.hold(1, level)

    def byte(self, value: int, ack: bool) -> None:
        for digit in f"{value:08b}{not ack:b}":
            self.bit(int(digit))


@st.composite
def _waveform(draw: st.DrawFn, max_size: int, jitter: float, fewest: int) -> Waveform:
    random = Random(draw(st.integers(0, 255)))
    pen, lines = _Pen(draw(st.integers(fewest, fewest + 9)), jitter, random), []
    for _ in range(draw(st.integers(1, max_size))):
        tokens: list[str] = []
        for _ in range(draw(st.integers(1, 3))):
            if tokens:
                pen.bit(1)
            pen.hold(1, 0)
            tokens += ["Sr" if tokens else "S", *_message(draw, pen)]
        pen.bit(0)
        pen.hold(1, 1)
        lines.append(" ".join([*tokens, "P"]))
    return Waveform(tuple(lines), draw(st.sampled_from(_RATES)), bytes(pen.scl), bytes(pen.sda))


def _message(draw: st.DrawFn, pen: _Pen) -> list[str]:
    address, read, refused = draw(st.tuples(st.integers(0x08, 0x77), st.booleans(), st.booleans()))
    data = b"" if refused else draw(st.binary(min_size=read, max_size=6))
    pen.byte(address << 1 | read, not refused)
    tokens = [f"{address:02X}{'WR'[read]}", "AN"[refused]]
    for count, value in enumerate(data, 1):
        last_read = read and count == len(data)
        pen.byte(value, not last_read)
        tokens += [f"{value:02X}", "AN"[last_read]]
    return tokens


def waveforms(
    *, max_size: int = 4, jitter: float = 0.4, undersampled: bool = True
) -> st.SearchStrategy[Waveform]:
    """Up to `max_size` legal transactions, as an analyzer would have sampled them.

    Each phase of the clock varies by up to `jitter` of its length. If `undersampled`, a phase may
    last a single sample. SDA often moves in the very sample of a clock edge.
    """
    if not 0 <= jitter <= 0.5:
        raise ValueError(f"jitter must be from 0 to 0.5, not {jitter}")
    return _waveform(max_size, jitter, 1 if undersampled else 8)
