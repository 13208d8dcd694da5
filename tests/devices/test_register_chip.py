import pytest
from chip_bench import Bench, codes

from busemu.devices import Field, Kind, Register, RegisterChip


class Counter(RegisterChip):
    ADDRESSES = (0x21,)
    REGISTERS = (
        Register(0, "COUNT", 0x00FF, width=2, kind=Kind.READ_ONLY, volatile=True),
        Register(2, "EVENTS", kind=Kind.CLEAR_ON_READ),
        Register(3, "SETUP", fields=[Field("FACTORY", 7, test_only=True)]),
    )

    def count(self):
        self.store("COUNT", self.values["COUNT"] + 1)
        self.store("EVENTS", self.values["EVENTS"] | 1)


@pytest.fixture
def bench():
    return Bench(Counter())


def count_during_the_first_byte(bench, register):
    bench.play(f"S 21W {register:02X} Sr 21R")
    bench.chip.after(10_000, bench.chip.count)


def test_a_wide_register_is_read_as_it_was_at_its_first_bit(bench):
    count_during_the_first_byte(bench, 0)
    assert bench.play("?? ?? P") == "00 A FF N P"
    assert bench.read(0, 2) == [0x01, 0x00]


def test_a_read_clears_only_the_flags_that_it_showed(bench):
    bench.chip.registers["EVENTS"] = 0x80
    count_during_the_first_byte(bench, 2)
    assert bench.play("?? P") == "80 N P"
    assert [bench.read(2), bench.read(2)] == [0x01, 0x00]


def test_the_pointer_outlasts_a_stop(bench):
    bench.write(1)
    assert [bench.bus.read(0x21, 1), bench.bus.read(0x21, 1)] == [b"\xff", b"\x00"]


@pytest.mark.parametrize(("value", "expected"), [(0x7F, []), (0x80, ["test-mode"])])
def test_a_test_only_bit_is_a_finding(bench, value, expected):
    bench.write(3, value)
    assert codes(bench.chip) == expected


def test_a_brown_out_resets_the_registers_and_the_pointer(bench):
    bench.write(3, 0x55)
    bench.chip.power_on()
    assert bench.bus.read(0x21, 4) == b"\x00\xff\x00\x00"
