import pytest
from chip_bench import Bench, codes, milliamps
from chip_rules_lm3509 import BMAIN, BSUB, GP, GPIO, PERCENT, POWER_ON, LM3509Rules
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from busemu.devices import LM3509

FULL_SCALE = 0.019904
ENM, ENS, UNI, SLOWEST, OLED = 0x01, 0x02, 0x04, 0x18, 0x20


@pytest.fixture
def chip():
    return LM3509()


@pytest.fixture
def bench(chip):
    return Bench(chip)


def code_of(amperes):
    return [pytest.approx(FULL_SCALE * percent / 100) for percent in PERCENT].index(amperes)


def walk(chip, since=0.0):
    """The codes that MAIN has taken, and the milliseconds from the first of them to each."""
    points = [(time, code_of(value)) for time, value in chip.history["MAIN"] if time > since]
    return [code for _, code in points], [(time - points[0][0]) * 1e3 for time, _ in points]


def test_power_on_values(bench):
    assert [bench.read(each) for each in (GP, BMAIN, BSUB, GPIO)] == [0xC0, 0xE0, 0xE0, 0xF8]


@pytest.mark.parametrize(("register", "unused"), POWER_ON.items())
def test_unused_bits_read_as_1(chip, bench, register, unused):
    bench.write(register, 0x00)
    assert bench.read(register) == unused
    bench.write(register, 0xFF)
    assert bench.read(register) == 0xFF
    assert codes(chip) == []


@pytest.mark.parametrize(("r_set", "figure"), [(12e3, "19.904"), (8e3, "30")])
def test_full_scale(r_set, figure):
    bench = Bench(LM3509(r_set))
    bench.play("S 36W A0 1F P\nS 36W 10 01 P\nwait 2ms")
    assert bench.chip.outputs["MAIN"] == milliamps(figure)


@pytest.mark.parametrize(
    ("control", "ignored", "main", "sub"),
    [
        (0, UNI, 0, 0),
        (UNI | ENM, ENS, 20, 20),
        (UNI, ENS, 0, 0),
        (ENS, 0, 0, 10),
        (ENM, 0, 20, 0),
        (ENM | ENS, 0, 20, 10),
        (OLED | ENM, UNI | ENS, 20, 0),
        (OLED, UNI | ENS, 0, 0),
    ],
)
def test_truth_table(chip, bench, control, ignored, main, sub):
    bench.write(BMAIN, 20)
    bench.write(BSUB, 10)
    for extra in (0, UNI, ENS, UNI | ENS):
        bench.write(GP, control | extra & ignored)
        bench.wait(0.005)
        assert (code_of(chip.outputs["MAIN"]), code_of(chip.outputs["SUB"])) == (main, sub)


def test_oled_mode_disconnects_the_sub_sink_without_a_fade(chip, bench):
    bench.play("S 36W B0 1F P\nS 36W 10 02 P\nwait 2ms")
    bench.write(GP, OLED | SLOWEST | ENS)
    assert chip.outputs["SUB"] == 0


class TestRamps:
    @pytest.mark.parametrize(("rate", "step"), [(0x00, 0.051), (0x10, 13), (0x08, 26), (0x18, 52)])
    def test_a_ramp_visits_every_code_and_its_first_step_is_immediate(
        self, chip, bench, rate, step
    ):
        bench.write(BMAIN, 31)
        bench.write(GP, rate | ENM)
        assert code_of(chip.outputs["MAIN"]) == 1
        bench.wait(2)
        assert walk(chip) == (list(range(1, 32)), pytest.approx([step * n for n in range(31)]))

    def test_full_scale_to_off_takes_1560_ms(self, chip, bench):
        bench.play("S 36W A0 1F P\nS 36W 10 19 P\nwait 2s")
        since = bench.bus.now
        bench.play("S 36W A0 00 P\nwait 2s")
        visited, times = walk(chip, since)
        assert visited == list(range(30, -1, -1))
        assert times[-1] == pytest.approx(1560)

    def test_example_1_disabling_fades_out_from_where_it_is(self, chip, bench):
        bench.play("S 36W A0 1F P\nS 36W 10 19 P\nwait 230ms\nS 36W 10 18 P\nwait 2s")
        visited, times = walk(chip)
        assert visited == [1, 2, 3, 4, 5, 4, 3, 2, 1, 0]
        assert times == pytest.approx([52 * n for n in range(10)])

    def test_example_2_a_new_target_waits_for_the_running_ramp(self, chip, bench):
        bench.play("S 36W A0 01 P\nS 36W 10 19 P\nwait 1s")
        since = bench.bus.now
        bench.play("S 36W A0 1F P\nwait 500ms\nS 36W A0 09 P\nwait 5s")
        visited, times = walk(chip, since)
        assert visited == [*range(2, 32), *range(30, 8, -1)]
        assert times == pytest.approx([52 * n for n in range(52)])

    def test_example_3_a_new_rate_applies_at_once(self, chip, bench):
        bench.play("S 36W A0 1F P\nS 36W 10 18 P\nS 36W 10 19 P\nwait 1039ms")
        assert chip.outputs["MAIN"] == pytest.approx(FULL_SCALE * 0.16875)
        bench.play("S 36W 10 01 P\nwait 1ms")
        visited, times = walk(chip)
        assert visited == list(range(1, 32))
        assert times[19] == pytest.approx(988)
        assert 1039 < times[20] < 1040
        assert times[30] - times[20] == pytest.approx(10 * 0.051)

    def test_a_slower_rate_lengthens_the_present_step(self, chip, bench):
        bench.play("S 36W A0 03 P\nS 36W 10 11 P\nwait 5ms\nS 36W 10 19 P\nwait 1s")
        assert walk(chip) == ([1, 2, 3], pytest.approx([0, 52, 104]))

    def test_of_several_waiting_targets_the_last_wins(self, chip, bench):
        bench.play("S 36W A0 03 P\nS 36W 10 19 P\nS 36W A0 1F P\nS 36W A0 02 P\nwait 5s")
        assert walk(chip)[0] == [1, 2, 3, 2]

    def test_with_the_waiting_target_called_off_the_next_starts_at_once(self, chip, bench):
        bench.play("S 36W A0 02 P\nS 36W 10 19 P\nS 36W A0 09 P\nwait 60ms")
        bench.play("S 36W A0 02 P\nS 36W A0 01 P")
        assert walk(chip)[0] == [1, 2, 1]

    def test_a_fade_out_ends_before_the_output_rises_again(self, chip, bench):
        bench.play("S 36W A0 03 P\nS 36W 10 19 P\nwait 1s\nS 36W 10 18 P\nS 36W 10 19 P\nwait 1s")
        assert walk(chip)[0] == [1, 2, 3, 2, 1, 0, 1, 2, 3]

    def test_a_brown_out_ends_a_ramp_without_a_fade(self, chip, bench):
        bench.play("S 36W A0 1F P\nS 36W 10 19 P\nwait 120ms")
        chip.power_on()
        bench.play("wait 1s\nS 36W A0 01 P\nS 36W 10 01 P\nwait 1s")
        assert walk(chip)[0] == [1, 2, 3, 0, 1]

    def test_the_meaning_gives_the_ramp_and_its_length(self, bench):
        bench.play("S 36W 10 19 P\nS 36W A0 1F P")
        assert bench.meanings() == [
            "ENM=1 ENS=0 UNI=0 RMP=52 ms/step OLED=0",
            "100 %: MAIN ramps 0 → 19.9 mA in 1.56 s",
        ]

    def test_the_length_includes_the_ramp_that_must_end_first(self, bench):
        bench.play("S 36W 10 19 P\nS 36W A0 1F P\nwait 10ms\nS 36W A0 09 P")
        assert bench.meanings()[-1].endswith("in 2.69 s")  # 30 + 22 steps, less the 10 ms


class TestResetAndGpio:
    def test_reset_restores_the_power_on_values_and_cuts_the_outputs_at_once(self, chip, bench):
        bench.play("S 36W A0 1F P\nS 36W 10 1D P\nS 36W 80 06 P\nwait 1s")
        chip.pins["RESET"] = 0
        assert dict(chip.outputs) == {"MAIN": 0, "SUB": 0}
        chip.pins["RESET"] = 1
        bench.wait(2)
        assert dict(chip.outputs) == {"MAIN": 0, "SUB": 0}
        assert {register: bench.read(register) for register in POWER_ON} == POWER_ON
        assert codes(chip) == []

    @pytest.mark.parametrize("register", POWER_ON)
    def test_writes_are_discarded_during_reset(self, chip, bench, register):
        chip.pins["RESET"] = 0
        bench.write(register, 0x01)
        assert bench.read(register) == POWER_ON[register]
        assert codes(chip) == ["held-in-reset"]

    @pytest.mark.parametrize(("level", "value"), [(0, 0xF9), (1, 0xFD)])
    def test_as_an_input_the_pin_reads_in_bit_2_and_resets_nothing(self, chip, bench, level, value):
        bench.write(GPIO, 0x01)
        chip.pins["RESET"] = level
        assert bench.read(GPIO) == value

    @pytest.mark.parametrize(("data", "outside", "level"), [(0, None, 0), (1, None, 1), (1, 0, 0)])
    def test_as_an_output_it_is_open_drain(self, chip, bench, data, outside, level):
        bench.write(GPIO, 0x03 | data << 2)
        chip.pins["RESET"] = outside
        assert chip.pins["RESET"] == level

    def test_leaving_a_low_output_for_reset_mode_resets_nothing(self, chip, bench):
        bench.play("S 36W A0 05 P\nS 36W 80 03 P\nS 36W 80 00 P")
        assert (bench.read(BMAIN), chip.pins["RESET"], codes(chip)) == (0xE5, 1, [])

    def test_returning_to_reset_mode_with_the_pin_held_low_resets(self, chip, bench):
        bench.play("S 36W A0 05 P\nS 36W 80 01 P\npin RESET 0\nS 36W 80 00 P")
        assert (bench.read(BMAIN), codes(chip)) == (0xE0, [])


def test_thermal_shutdown(chip, bench):
    bench.play("S 36W A0 1F P\nS 36W 10 05 P\nwait 2ms")
    for chip.temperature, running in (149, True), (150, False), (141, False), (140, True):
        assert list(chip.outputs.values()) == pytest.approx([FULL_SCALE * running] * 2)


@pytest.mark.parametrize(("string", "expected"), [("main_open", [0, 1]), ("sub_open", [1, 0])])
def test_an_open_string_gives_no_current(chip, bench, string, expected):
    bench.play("S 36W A0 1F P\nS 36W 10 05 P\nwait 2ms")
    setattr(chip, string, True)
    assert [chip.outputs[name] / FULL_SCALE for name in ("MAIN", "SUB")] == pytest.approx(expected)


def test_the_pointer_does_not_increment(chip, bench):
    bench.write(BMAIN, 0x01, 0x02)
    assert bench.read(BMAIN, 2) == [0xE2, 0xE2]
    assert codes(chip) == ["auto-increment"] * 2


def test_an_unknown_register_is_acknowledged_discarded_and_reads_0(chip, bench):
    bench.play("S 36W A 11 A 55 A P\nS 36W A 11 A Sr 36R A 00 N P")
    assert list(chip.registers.values()) == [0xC0, 0xF8, 0xE0, 0xE0]
    assert codes(chip) == ["unknown-register"] * 2


@pytest.mark.parametrize(
    ("setup", "brightness", "read", "enabled", "percent"),
    [(0x00, 0x12, 0xC0, 0xC1, 12.5), (0x3C, 0x0C, 0xFC, 0xFD, 4.375)],
    ids=["default", "OLED, unison and 52 ms"],
)
def test_the_linux_drivers_probe(chip, bench, setup, brightness, read, enabled, percent):
    bench.write(GP, setup)
    bench.write(BMAIN, brightness)
    assert bench.read(GP) == read
    bench.write(GP, enabled)
    bench.wait(1)
    assert dict(chip.outputs) == pytest.approx({"MAIN": FULL_SCALE * percent / 100, "SUB": 0})
    assert codes(chip) == []


class Machine(RuleBasedStateMachine):
    @initialize(r_set=st.sampled_from([8e3, 12e3]))
    def build(self, r_set):
        self.bench, self.rules = Bench(LM3509(r_set)), LM3509Rules(r_set)

    def catch_up(self):
        self.rules.run(round(self.bench.bus.now * 1e9))

    def write(self, register, value):
        """The last bit is bit-banged, to know when the chip took the byte."""
        bus = self.bench.bus
        bus.play(f"S 36W {register:02X} ~{value >> 1:07b}")
        bus.sda = value & 1
        bus.scl = 1
        bus.scl = 0
        self.catch_up()
        self.rules.write(register, value)
        bus.play("~1 P")

    @rule(flags=st.sampled_from([0, 1, 1, 2, 3, 3, 5, 6, 0x23]), rate=st.integers(0, 3))
    def control(self, flags, rate):
        self.write(GP, flags | rate << 3)

    @rule(register=st.sampled_from([BMAIN, BSUB]), value=st.integers(0, 255))
    def brightness(self, register, value):
        self.write(register, value)

    @rule(value=st.integers(0, 7))
    def gpio(self, value):
        self.write(GPIO, value)

    @rule(register=st.sampled_from([GP, GPIO, 0x11]), value=st.integers(0, 255))
    def any_write(self, register, value):
        self.write(register, value)

    @rule(register=st.sampled_from([*POWER_ON, 0x11]))
    def read(self, register):
        assert self.bench.read(register) == self.rules.read(register)

    @rule(milliseconds=st.sampled_from([0.1, 1, 13, 30, 52, 200, 2000]))
    def wait(self, milliseconds):
        self.bench.wait(milliseconds / 1000)

    @rule(level=st.sampled_from([0, 1, 1, 1]))
    def pin(self, level):
        self.bench.chip.pins["RESET"] = level
        self.rules.drive_pin(level)

    @invariant()
    def agrees_with_the_datasheet(self):
        outputs = dict(self.bench.chip.outputs)
        self.catch_up()
        assert outputs == pytest.approx(self.rules.currents())


TestMachine = Machine.TestCase
TestMachine.settings = settings(stateful_step_count=30)
