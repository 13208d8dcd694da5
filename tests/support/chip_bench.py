"""A chip on a bus of its own, and short ways to look at it."""

import pytest

from busemu import I2CBus


class Bench:
    """Register reads and writes for one chip, at the wires."""

    def __init__(self, chip, frequency=400_000):
        self.chip, self.bus = chip, I2CBus(chip, frequency=frequency)
        self.play, self.wait = self.bus.play, self.bus.wait

    def write(self, *data):
        self.bus.write(self.chip.address, data)

    def read(self, register, count=None):
        """One register's value, or a list of `count` bytes from it on."""
        data = self.bus.write_read(self.chip.address, [register], count or 1)
        return list(data) if count else data[0]

    def meanings(self):
        decoded = self.bus.decoded()
        records = sorted([*decoded, *decoded.events], key=lambda record: record.start)
        return [access.text for record in records for access in record.accesses]


def codes(chip):
    return [finding.code for finding in chip.findings]


def milliamps(figure):
    """Equal to any current in amperes that rounds to a figure such as "27.84"."""
    places = len(figure.partition(".")[2])
    return pytest.approx(float(figure) / 1000, abs=0.5001 * 10.0**-places / 1000)
