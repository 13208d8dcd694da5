import contextlib
import errno

import pytest
from hypothesis import given
from hypothesis import strategies as st
from waves import codes, wires

import busemu
from busemu import CsClockBus, I2CBus, faults, strategies
from busemu.devices import LM3509, LTC3209, NCP5008, create
from busemu.faults import (
    ArbitrationLoss,
    BrownOut,
    ControllerReset,
    CsGlitch,
    ExtraPulse,
    Flip,
    LostPulse,
    Nack,
    Spike,
    StrayStart,
    StrayStop,
    Stretch,
    StuckScl,
    StuckSda,
    Timeout,
)

UNTOUCHED, WRITTEN = [0, 0, 0], [0xA5, 0x5A, 0x01]


@pytest.mark.parametrize(
    ("fault", "code", "wire", "latched"),
    [
        (Nack(0), errno.ENXIO, "S 1BW N P", UNTOUCHED),
        (Nack(3), errno.EIO, "S 1BW A A5 A 5A A 01 N P", UNTOUCHED),
        (Stretch(1, 4, 0.5), None, "S 1BW A A5 A 5A A 01 A P", WRITTEN),
        (Timeout(1, 3), errno.ETIMEDOUT, "S 1BW A ~101", UNTOUCHED),
        (Flip(1, 0), None, "S 1BW A 25 A 5A A 01 A P", [0x25, 0x5A, 0x01]),
        (Flip(2, 0), None, "S 1BW A A5 A DA A 01 A P", [0xA5, 0xDA, 0x01]),
        (Flip(3, 8), errno.EIO, "S 1BW A A5 A 5A A 01 N P", WRITTEN),
        (Spike(1, 2, "sda", 20e-9), None, "S 1BW A A5 A 5A A 01 A P", WRITTEN),
        (Spike(1, 2, "scl", 20e-9), None, "S 1BW A A5 A 5A A 01 A P", WRITTEN),
        (Spike(1, 1, "sda"), errno.EIO, "S 1BW A ~1 P", UNTOUCHED),
        (StrayStop(1, 3), errno.EIO, "S 1BW A ~101 P", UNTOUCHED),
        (StrayStart(3, 0), errno.EIO, "S 1BW A A5 A 5A A Sr", UNTOUCHED),
        (ArbitrationLoss(1, 1), errno.EAGAIN, "S 1BW A 80 A P", UNTOUCHED),
        (StuckSda(1, 0), errno.EAGAIN, "S 1BW A", UNTOUCHED),
        (ControllerReset(1), errno.EIO, "S 1BW A A5 A", UNTOUCHED),
        (BrownOut(2), errno.EIO, "S 1BW A A5 A 5A N P", UNTOUCHED),
    ],
    ids=repr,
)
def test_a_fault_on_a_write(fault, code, wire, latched):
    chip = LTC3209()
    bus = I2CBus(chip, faults=[fault])
    try:
        bus.write(0x1B, WRITTEN)
        raised = None
    except OSError as error:
        raised = error.errno
    assert (raised, bus.fired) == (code, [fault])
    assert bus.decoded()[0].wire.startswith(wire)
    assert list(chip.registers.values()) == latched


def test_a_stuck_clock_gives_the_chip_one_more_pulse_than_the_controller_counts():
    bus = I2CBus(LTC3209(), faults=[StuckScl(1, 0, 2e-3)])
    with contextlib.suppress(OSError):
        bus.write(0x1B, WRITTEN)
    assert bus.now > 2e-3
    assert bus.decoded()[0].wire == "S 1BW A A5 A 5A A 01 A P"


def test_a_fault_fires_once_and_waits_for_a_place_where_it_can():
    bus = I2CBus(LM3509(), faults=[Nack(3), Nack(99)])
    assert bus.write_read(0x36, b"\x10", 1) == b"\xc0"  # byte 3 is the chip's to send
    assert bus.play("S 36W P\nS 36W P") == "S 36W N P\nS 36W A P"
    assert bus.fired == [Nack(3)]


def test_after_a_controller_reset_the_chip_holds_sda_until_it_is_clocked():
    bus = I2CBus(LM3509(), faults=[ControllerReset(0)])
    for expected in (errno.EIO, errno.EBUSY, errno.EBUSY):
        with pytest.raises(busemu.BusError) as error:
            bus.write(0x36, b"\x10\x01")
        assert (error.value.errno, bus.sda.value) == (expected, 0)
    assert "stuck-line" in codes(busemu.check(bus.trace()))
    bus.clear()
    assert bus.scan() == [0x36]


def test_a_brown_out_between_transactions_shows_only_in_the_chip_it_names():
    leds, backlight = LTC3209(), LM3509()
    bus = I2CBus(leds, backlight, faults=[BrownOut(7, address=0x36)])
    bus.play("S 1BW 80 00 00 P\nS 36W 10 01 P")
    assert bus.write_read(0x36, b"\x10", 1) == b"\xc0"
    assert leds.registers["REGA"] == 0x80


@pytest.mark.parametrize(
    ("fault", "frames"),
    [(LostPulse(2), [4]), (ExtraPulse(2), [6]), (CsGlitch(2), [2, 3]), (LostPulse(5), [5])],
    ids=repr,
)
def test_a_fault_on_cs_clock(fault, frames):
    chip = NCP5008()
    bus = CsClockBus(chip, faults=[fault])
    bus.send(5)
    assert wires(bus.decoded()) == [f"pulses {count}" for count in frames]
    assert chip.registers["LEVEL"] == frames[-1]


@given(strategies.faults(list(faults.KINDS), min_size=1))
def test_a_repr_can_be_pasted_into_code_or_onto_the_command_line(drawn):
    assert eval(repr(drawn), vars(faults).copy()) == drawn
    assert [faults.parse(repr(fault)) for fault in drawn] == drawn


def test_the_short_text_of_a_fault():
    assert faults.parse("stretch@3.8,duration=2ms") == Stretch(3, 8, 0.002)
    for wrong in ("nack", "nack@2.1", "flip@1.9", "spike@1,line=cs", "gremlin@1", "nack@-1"):
        with pytest.raises(ValueError, match=r"like|must be"):
            faults.parse(wrong)


CHIPS = ["ltc3209-1", "lm3509", "24c02", "ds3231", "mcp23017", "lm75", "ssd1306"]
ADDRESSES = [0x1B, 0x20, 0x36, 0x3C, 0x48, 0x50, 0x68]


def answers_after_a_bus_clear(bus):
    bus.wait(3)
    bus.clear()
    bus.wait(0.02)  # the STOP may have begun a write cycle
    busemu.check(bus.trace(), CHIPS, scl="SCL", sda="SDA")
    return [address for address in ADDRESSES if bus.play(f"S {address:02X}W P").endswith("A P")]


@given(
    st.sampled_from(CHIPS).flatmap(lambda chip: strategies.transactions(chip, hostile=True)),
    st.lists(st.tuples(st.booleans(), st.sampled_from([1, 30, 50, 51, 2000])), max_size=150),
)
def test_noise_wedges_neither_port_nor_chip_nor_decoder(opening, noise):
    bus = I2CBus(*map(create, CHIPS))
    with contextlib.suppress(OSError):
        bus.play(opening.removesuffix(" P"))
    levels = [0, 1]
    for line, nanoseconds in noise:
        levels[line] ^= 1
        (bus.scl, bus.sda)[line].value = levels[line]
        bus.wait(nanoseconds / 1e9)
    assert answers_after_a_bus_clear(bus) == ADDRESSES


@given(strategies.faults(min_size=1, max_size=5, within=14))
def test_faults_wedge_nothing_and_raise_only_bus_errors(drawn):
    bus = I2CBus(*map(create, CHIPS), faults=drawn)
    for _ in range(30):
        try:
            bus.write(0x1B, WRITTEN)
            bus.write_read(0x68, b"\x00", 3)
        except busemu.BusError:
            bus.wait(2)
            with contextlib.suppress(busemu.BusError):
                bus.clear()
        if len(bus.fired) == len(drawn):
            break
    assert sorted(map(repr, bus.fired)) == sorted(map(repr, drawn))
    assert answers_after_a_bus_clear(bus) == ADDRESSES
