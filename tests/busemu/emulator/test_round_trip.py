"""What the emulator plays is what the decoder reads, and what sigrok-cli reads."""

import re
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from outside import tool
from waves import codes, wires

import busemu
from busemu import CsClockBus, I2CBus, strategies
from busemu.devices import LM3509, LTC3209, NCP5009, create

BOARDS = [("ltc3209-2", "lm3509", "24c04"), ("lm3549", "mcp23017", "lm75"), ("ssd1306", "24c32")]
PINS = {"ltc3209-2": "CAMHL", "lm3509": "RESET", "lm3549": "R_EN", "24c32": "WP"}


def ended(line):
    """Clock on, so that no chip is left holding SDA."""
    return f"{line} ~111111111 P ~1 P"


@st.composite
def scripts(draw):
    names = draw(st.sampled_from(BOARDS))
    lines = st.one_of(
        *(strategies.transactions(name) for name in names),
        *(strategies.transactions(name, hostile=True).map(ended) for name in names),
        *(st.sampled_from([f"pin {PINS[n]} 0", f"pin {PINS[n]} 1"]) for n in names if n in PINS),
        st.sampled_from(["wait 1ms", "wait 30ms", "S 11W P"]),
    )
    return names, [*draw(st.lists(lines, max_size=6)), "S 11W P"]


def state(chips):
    return [(dict(chip.registers), dict(chip.outputs), chip.image()) for chip in chips]


@given(scripts(), strategies.timings(), st.sampled_from([None, 12e6, 24e6, 100e6]))
def test_decoding_the_trace_gives_what_was_played(tmp_path_factory, script, timing, samplerate):
    names, lines = script
    bus = I2CBus(*map(create, names), timing=timing)
    played = bus.play("\n".join(lines))
    trace = bus.trace()
    if samplerate:
        trace.save(path := tmp_path_factory.getbasetemp() / "played.vcd", samplerate=samplerate)
        trace = path
    decoded = busemu.decode(trace, names)
    assert " ".join(wires(decoded)) == " ".join(played.split())
    assert "mismatch" not in codes(decoded)
    if "ssd1306" not in names:  # whose memory is unknown in a capture
        assert state(decoded.devices) == state(bus.chips)


@given(scripts())
@settings(max_examples=30)
def test_a_decoded_capture_is_a_script_that_passes(script):
    names, lines = script
    first, second = (I2CBus(*map(create, names)) for _ in range(2))
    first.play("\n".join(line for line in lines if not re.search("~|wait|pin", line)))
    heard = "\n".join(wires(first.decoded()))
    assert second.play(heard) == heard


@given(st.lists(st.integers(0, 12), min_size=1, max_size=6), st.sampled_from([1e4, 1e6, 2e6]))
def test_cs_clock_frames_come_back(counts, frequency):
    chip = NCP5009(i_photo=5e-6)
    bus = CsClockBus(chip, frequency=frequency)
    for count in counts:
        bus.send(count)
    decoded = busemu.decode(bus.trace(), ["ncp5009,i_photo=5u"])
    assert [frame.pulses for frame in decoded] == counts
    assert state(decoded.devices) == state([chip])


@pytest.mark.parametrize("suffix", ["sr", "csv", "vcd"])
@pytest.mark.parametrize("frequency", [100e3, 400e3, 1e6])
def test_sigrok_reads_the_same_bytes(tmp_path, suffix, frequency):
    bus = I2CBus(LM3509(), LTC3209(), frequency=frequency)
    bus.play("S 36W 10 01 P\nS 36W A0 1F Sr 36R ?? P\nS 1BW 80 5A 00 P\nS 1BR P")
    bus.trace().save(path := tmp_path / f"run.{suffix}")
    command = [tool("sigrok-cli"), "-i", path, "-P", "i2c:scl=SCL:sda=SDA"]
    printed = subprocess.check_output([*command, "-A", "i2c=addr-data"], text=True)
    found = re.findall(r"(?:write|read): (\w\w)", printed)
    assert " ".join(found) == "36 10 01 36 A0 1F 36 FF 1B 80 5A 00 1B"
    assert printed.count("NACK") == 2


@pytest.mark.parametrize(
    ("name", "script"),
    [
        ("lm3509", "S 36W 10 01 P\nS 36W 80 03 P\nS 36W 10 Sr 36R C1 P"),  # it pulls RESET itself
        ("lm3509", "S 36W 10 01 P\nS 36W 80 03 P\nS 36W 80 00 P\nS 36W 10 Sr 36R C1 P"),
        ("mcp23017", "pin GPA0 0\nS 20W 0C 03 P\nS 20W 12 Sr 20R 02 P"),  # held against a pull-up
        ("mcp23017", "S 20W 14 01 P\nS 20W 00 FE P\npin GPA0 1\nS 20W 00 FF P\nS 20W P"),
    ],
)
def test_a_pin_that_the_chip_also_drives(name, script):
    bus = I2CBus(create(name))
    bus.play(script)
    decoded = busemu.decode(bus.trace(), [name])
    assert (state(decoded.devices), decoded.findings) == (state(bus.chips), [])
