from waves import wires

import busemu

FAILING = """
import contextlib
import pytest
from hypothesis import given, settings
from busemu import strategies

@given(strategies.faults(["nack"], within=4))
@settings(derandomize=True, deadline=None)
def test_main(new_bus, faults):
    bus = new_bus("ltc3209-1", faults=faults)
    with contextlib.suppress(OSError):
        bus.write(0x1B, b"\\x80\\x00\\x00")
    assert bus.chips[0].registers["REGA"] == 0x80 or bus.fired[0].byte < 2

def test_unrelated():
    assert False

@pytest.mark.xfail
def test_known(new_bus):
    new_bus().write(0x1B)
"""


def test_a_failure_shows_the_shrunk_traffic_and_saves_its_waveform(pytester):
    pytester.makepyfile(FAILING)
    result = pytester.runpytest_subprocess()
    result.assert_outcomes(failed=2, xfailed=1)
    result.stdout.fnmatch_lines(
        ["*- busemu -*", "*ltc3209-1@0x1B*REGA*0x80*", "faults that fired: [[]Nack(byte=2)[]]"]
    )
    result.stdout.fnmatch_lines(["*faults=[[]Nack(byte=2)[]],*"])  # Hypothesis's own, to paste
    assert result.stdout.str().count("- busemu -") == 1
    (saved,) = (pytester.path / "busemu-failures").iterdir()
    assert f"waveform: {saved}" in result.outlines
    assert wires(busemu.decode(saved)) == ["S 1BW A 80 A 00 N P"]


def test_unused_it_loads_nothing_of_the_emulator(pytester):
    pytester.makepyfile("""
        import sys
        def test_modules():
            loaded = {name for name in sys.modules if name.startswith(("busemu", "numpy"))}
            assert loaded == {"busemu", "busemu.pytest_plugin", "busemu.watch"}
    """)
    pytester.runpytest_subprocess().assert_outcomes(passed=1)
    assert not (pytester.path / "busemu-failures").exists()


def test_a_bus_from_a_fixture_that_outlives_one_test(pytester):
    pytester.makepyfile("""
        import pytest
        @pytest.fixture(scope="module")
        def bus(new_bus):
            return new_bus("lm3509")
        def test_first(bus):
            bus.write(0x36, b"\\x10\\x01")
        def test_second(bus):
            bus.write(0x22)
    """)
    pytester.runpytest_subprocess().stdout.fnmatch_lines(["*- busemu -*", "*no ACK from 0x22"])
