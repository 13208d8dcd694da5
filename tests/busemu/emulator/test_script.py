import pytest
from waves import wires

import busemu
from busemu import Board, CsClockBus, ExpectationError, I2CBus, ScriptError
from busemu.devices import LM3509, LM3549, LTC3209, NCP5008


@pytest.mark.parametrize(
    ("script", "wire"),
    [
        ("S 1BW 80 ~101 P", "S 1BW A 80 A ~101 P"),
        ("s 36w 10 sr 36r ?? p  # lower case", "S 36W A 10 A Sr 36R A C0 N P"),
        ("S 36W A 10 A Sr 36R A C0 N P", "S 36W A 10 A Sr 36R A C0 N P"),
        ("S 36W 10 Sr 36R ?? ?? P", "S 36W A 10 A Sr 36R A C0 A C0 N P"),
        ("S 22W 01 P", "S 22W N 01 N P"),
        ("S 36W 10\nSr 36R ?? P", "S 36W A 10 A\nSr 36R A C0 N P"),
        ("S 13AW P", "S 13AW N N P"),
        ("S P", "S P"),
    ],
)
def test_play_returns_the_wire(script, wire):
    assert I2CBus(LTC3209(), LM3509()).play(script) == wire


@pytest.mark.parametrize(
    ("script", "complaint"),
    [
        ("S 36W 10 Sr 36R C1 P", "expected C1, read C0"),
        ("S 22W A P", "expected A after 22W, got N"),
        ("wait 1ms\nS 36W N P", "line 2: expected N after 36W, got A"),
    ],
)
def test_a_failed_expectation_raises_once_the_line_has_ended(script, complaint):
    with pytest.raises(ExpectationError, match=complaint) as error:
        I2CBus(LM3509()).play(script)
    assert error.value.wire.endswith(" P")


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("S 6CX 00 P", "'6CX' is not"),
        ("S A0W 00 P", "7-bit address, 50W"),
        ("S 10 P", "followed by an address"),
        ("S 36W ?? P", "ends in R"),
        ("S 36W 10 A A P", "must follow a byte"),
        ("wait 52", "wait 52ms"),
        ("pin NOPE 1", "They have RESET"),
        ("pin RESET 2", "pin CAMHL 1"),
        ("pulses 5", "ncp5008"),
        ("set temperature warm", "must be a number"),
    ],
)
def test_nothing_is_played_if_a_line_is_wrong(line, complaint):
    bus = I2CBus(LM3509())
    with pytest.raises(ScriptError, match=f"line 2: .*{complaint}"):
        bus.play(f"S 36W 10 01 P\n{line}")
    assert bus.now == 0


def test_waits_pins_and_inputs():
    chip = LM3549()
    bus = I2CBus(chip)
    bus.play("set supply 5V\npin r_en 1\nwait 52 ms")
    assert (chip.supply, chip.pins["R_EN"]) == (5, 1)
    assert bus.now == pytest.approx(0.052, abs=1e-4)


def test_two_buses_share_one_clock_and_one_trace():
    board = Board()
    i2c, pulses = I2CBus(LM3509(), board=board), CsClockBus(NCP5008(), board=board)
    i2c.play("S 36W 10 01 P\npulses 5")
    pulses.send(0)
    i2c.write(0x36, b"\x10\x00")
    expected = ["S 36W A 10 A 01 A P", "pulses 5", "pulses 0", "S 36W A 10 A 00 A P"]
    assert i2c.now == pulses.now
    assert wires(i2c.decoded()) == expected
    assert wires(busemu.decode(pulses.trace(), ["lm3509", "ncp5008"])) == expected
