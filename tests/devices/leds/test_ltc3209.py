import pytest
from chip_bench import Bench, codes, milliamps
from chip_rules_ltc3209 import LTC3209Rules
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from busemu import I2CBus
from busemu.devices import LM3509, LTC3209, DeviceError


def latched(chip):
    return tuple(chip.registers[name] for name in ("REGA", "REGB", "REGC"))


@pytest.fixture
def chip():
    return LTC3209()


@pytest.fixture
def bus(chip):
    return I2CBus(chip, LM3509(), frequency=400_000)


class TestLatch:
    def test_all_three_bytes_latch_at_the_stop_and_not_before(self, chip, bus):
        bus.play("S 1BW A 11 A 22 A 03 A")
        assert latched(chip) == (0, 0, 0)
        assert chip.outputs["MAIN1"] == 0
        bus.play("P")
        assert latched(chip) == (0x11, 0x22, 0x03)
        assert len({chip.history[name][1][0] for name in ("MAIN1", "CAM", "AUX")}) == 1
        assert codes(chip) == []

    def test_a_read_is_not_acknowledged(self, bus):
        assert bus.play("S 1BR P") == "S 1BR N P"

    def test_it_answers_at_one_address(self, chip):
        assert I2CBus(chip).scan() == [0x1B]
        assert codes(chip) == []

    @pytest.mark.parametrize(
        "bytes_sent", ["FF A", "FF A FF A", "~1", "FF A ~101", "FF A FF A ~1111111"]
    )
    def test_a_write_cut_short_is_acknowledged_and_changes_nothing(self, chip, bus, bytes_sent):
        bus.play(f"S 1BW 11 22 03 P\nS 1BW A {bytes_sent} P")
        assert latched(chip) == (0x11, 0x22, 0x03)
        assert codes(chip) == ["short-write"]

    def test_two_short_writes_do_not_add_up(self, chip, bus):
        bus.play("S 1BW 11 22 P\nS 1BW 03 P\nS 1BW 11 22 Sr 1BW 03 P")
        assert latched(chip) == (0, 0, 0)

    def test_a_set_is_held_through_other_chips_traffic(self, chip, bus):
        bus.play("S 1BW 11 22 03 Sr 36W A 10 A Sr 36R A C0 N Sr 55W N")
        assert latched(chip) == (0, 0, 0)
        bus.play("P")
        assert latched(chip) == (0x11, 0x22, 0x03)
        assert codes(chip) == []

    def test_the_second_of_two_whole_sets_latches(self, chip, bus):
        bus.play("S 1BW 11 22 03 Sr 1BW A 44 A 55 A 01 A P")
        assert latched(chip) == (0x44, 0x55, 0x01)
        assert codes(chip) == []

    @pytest.mark.parametrize("second", ["", "44", "44 55"])
    def test_a_short_set_voids_the_whole_one_before_it(self, chip, bus, second):
        bus.play(f"S 1BW 11 22 03 Sr 1BW A {second} P")
        bus.play("S 36W 10 00 P\nS 1BR P")
        assert latched(chip) == (0, 0, 0)
        assert codes(chip) == ["short-write"]
        assert "the whole set before it" in chip.findings[0].message
        bus.play("S 1BW P\nS 1BW 66 77 02 P")
        assert latched(chip) == (0x66, 0x77, 0x02)
        assert codes(chip) == ["short-write"]

    def test_a_short_set_is_reported_though_a_whole_one_follows(self, chip, bus):
        bus.play("S 1BW 11 Sr 1BW 44 55 01 P")
        assert latched(chip) == (0x44, 0x55, 0x01)
        assert codes(chip) == ["short-write"]

    def test_a_refused_read_address_leaves_the_set_to_latch(self, chip, bus):
        bus.play("S 1BW 11 22 03 Sr 1BR N P")
        assert latched(chip) == (0x11, 0x22, 0x03)

    def test_a_fourth_byte_is_refused_and_the_first_three_latch(self, chip, bus):
        assert bus.play("S 1BW 11 22 03 44 P") == "S 1BW A 11 A 22 A 03 A 44 N P"
        assert latched(chip) == (0x11, 0x22, 0x03)
        assert codes(chip) == ["extra-byte"]

    def test_a_probe_after_a_broken_write_is_no_finding(self, chip, bus):
        bus.play("S 1BW ~101 P\nS 1BW P")
        assert codes(chip) == ["short-write"]

    def test_a_brown_out_loses_a_held_set(self, chip, bus):
        bus.play("S 1BW 11 22 03 Sr 36W")
        chip.power_on()
        bus.play("P")
        assert latched(chip) == (0, 0, 0)

    def test_loose_bits_after_a_whole_set_do_not_void_it(self, chip, bus):
        bus.play("S 1BW 11 22 03 ~101 P")
        assert latched(chip) == (0x11, 0x22, 0x03)

    @pytest.mark.parametrize(("regc", "expected"), [(0x10, 1), (0x20, 1), (0x30, 1), (0xCF, 0)])
    def test_the_test_bits_are_a_finding(self, chip, bus, regc, expected):
        bus.write(0x1B, [0, 0, regc])
        assert codes(chip) == ["test-mode"] * expected

    @pytest.mark.parametrize(("width", "expected"), [(40e-9, 0), (60e-9, 0x11)])
    def test_a_spike_under_50_ns_is_no_stop(self, chip, bus, width, expected):
        bus.play("S 1BW 11 22 03")
        bus.sda = 0
        bus.scl = 1
        bus.sda = 1
        bus.wait(width)
        bus.sda = 0
        bus.wait(1e-6)
        assert chip.registers["REGA"] == expected


class TestCurrents:
    def test_full_scale_of_variant_1(self):
        bench = Bench(LTC3209(1))
        bench.write(0xFF, 0x0F, 0x03)
        mains = {f"MAIN{n}": milliamps("27.84") for n in range(1, 7)}
        rest = {"CAM": milliamps("399.9"), "AUX": milliamps("13.77"), "PUMP": 1.0}
        assert dict(bench.chip.outputs) == mains | rest

    def test_full_scale_of_variant_2(self):
        bench = Bench(LTC3209(2))
        bench.write(0xFF, 0x0F, 0x03)
        mains = {f"MAIN{n}": milliamps("27.84") for n in range(1, 6)}
        cameras = dict.fromkeys(["CAM1", "CAM2"], milliamps("199.9"))
        assert dict(bench.chip.outputs) == mains | cameras | {"AUX": milliamps("13.77"), "PUMP": 1}

    @pytest.mark.parametrize(
        ("regc", "pin", "code"), [(0, 0, 0x3), (0, 1, 0xC), (0x08, 0, 0xC), (0x08, 1, 0xC)]
    )
    def test_scamhilo_or_the_pin_selects_the_camera_code(self, chip, bus, regc, pin, code):
        bus.write(0x1B, [0, 0xC3, regc])
        chip.pins["CAMHL"] = pin
        assert chip.outputs["CAM"] == pytest.approx(0.3999 * code / 15, rel=1e-3)

    def test_thermal_shutdown_cuts_the_outputs_and_keeps_the_registers(self, chip, bus):
        bus.write(0x1B, [0xFF, 0x0F, 0x83])
        for chip.temperature, running in (149, True), (150, False), (136, False), (135, True):
            assert all(chip.outputs[name] for name in ("MAIN1", "CAM", "AUX")) == running
            assert chip.outputs["PUMP"] == (2.0 if running else 1.0)
            assert latched(chip) == (0xFF, 0x0F, 0x83)

    @pytest.mark.parametrize(("r_ref", "running"), [(9.9e3, False), (10e3, True)])
    def test_a_shorted_rref_cuts_the_outputs_and_keeps_the_registers(self, r_ref, running):
        bench = Bench(LTC3209(r_ref=r_ref))
        bench.write(0xFF, 0x0F, 0x03)
        assert [bench.chip.outputs[name] > 0 for name in ("MAIN1", "CAM", "AUX")] == [running] * 3
        assert latched(bench.chip) == (0xFF, 0x0F, 0x03)

    def test_dvcc_under_one_volt_clears_everything(self, chip, bus):
        bus.play("S 1BW FF FF 83 P\nS 1BW 11 22 03")
        chip.dvcc = 0.9
        assert bus.play("Sr 1BW") == "Sr 1BW N"
        chip.dvcc = 3.0
        bus.play("P")
        assert latched(chip) == (0, 0, 0)
        assert (chip.outputs["MAIN1"], chip.outputs["PUMP"]) == (0, 1)

    @pytest.mark.parametrize("options", [{"variant": 3}, {"r_ref": 0}, {"address": 0x36}])
    def test_impossible_options_are_refused(self, options):
        with pytest.raises(DeviceError):
            LTC3209(**options)


class TestPump:
    """At 3.0 V a 3.2 V LED is in dropout at 1x only; a 4.5 V one is at 1.5x too."""

    @pytest.fixture(autouse=True)
    def low_battery(self, chip):
        chip.supply = 3.0

    def assert_steps_up_after(self, seconds, chip, bus, to=1.5):
        bus.wait(seconds - 20e-6)
        assert chip.outputs["PUMP"] == to - 0.5
        bus.wait(20e-6)
        assert chip.outputs["PUMP"] == to

    @pytest.mark.parametrize(
        ("data", "camhl", "delay"),
        [
            ([0xFF, 0, 0x00], 0, 0.150),
            ([0, 0x0F, 0x00], 0, 0.150),
            ([0xFF, 0, 0x04], 0, 0.002),
            ([0, 0xF0, 0x00], 1, 0.002),
            ([0, 0xF0, 0x08], 1, 0.150),
        ],
        ids=["MAIN", "CAM", "Drop2ms", "CAMHL", "CAMHL disabled"],
    )
    def test_it_steps_up_after_continuous_dropout(self, chip, bus, data, camhl, delay):
        chip.pins["CAMHL"] = camhl
        bus.write(0x1B, data)
        self.assert_steps_up_after(delay, chip, bus)
        bus.wait(10)
        assert chip.outputs["PUMP"] == 1.5

    def test_a_second_dropout_gives_2x(self, chip, bus):
        chip.main_forward_voltage = 4.5
        bus.write(0x1B, [0xFF, 0, 0])
        self.assert_steps_up_after(0.150, chip, bus)
        self.assert_steps_up_after(0.150, chip, bus, to=2.0)

    def test_a_break_in_the_dropout_restarts_the_delay(self, chip, bus):
        bus.write(0x1B, [0xFF, 0, 0])
        bus.wait(0.1)
        chip.supply = 4.0
        chip.supply = 3.0
        self.assert_steps_up_after(0.150, chip, bus)

    def test_aux_has_no_dropout_sensing(self, chip, bus):
        bus.write(0x1B, [0, 0, 0x03])
        bus.wait(10)
        assert chip.outputs["PUMP"] == 1.0

    def test_each_latch_returns_it_to_1x(self, chip, bus):
        for _ in range(2):
            bus.write(0x1B, [0xFF, 0, 0])
            self.assert_steps_up_after(0.150, chip, bus)

    @pytest.mark.parametrize("traffic", ["S 36W 10 00 P", "S 1BW FF P", "S 1BW P"])
    def test_a_stop_that_latches_nothing_leaves_it_alone(self, chip, bus, traffic):
        bus.play(f"S 1BW FF 00 00 P\nwait 200ms\n{traffic}")
        assert chip.outputs["PUMP"] == 1.5

    @pytest.mark.parametrize(("regc", "pump"), [("00", 1.0), ("08", 1.5)])
    def test_only_an_enabled_camhl_returns_it_to_1x_by_falling(self, chip, bus, regc, pump):
        bus.play(f"S 1BW FF FF {regc} P\npin CAMHL 1\nwait 200ms\npin CAMHL 0")
        assert chip.outputs["PUMP"] == pump

    @pytest.mark.parametrize(("regc", "pump"), [(0x40, 1.5), (0x80, 2.0), (0xC0, 2.0)])
    @pytest.mark.parametrize("main", [0x00, 0xFF])
    def test_a_forced_mode_holds_with_or_without_leds(self, chip, bus, regc, pump, main):
        chip.main_forward_voltage = 4.5
        bus.write(0x1B, [main, 0, regc])
        bus.wait(10)
        assert [value for _, value in chip.history["PUMP"]] == [1.0, pump]


class TestMeanings:
    def test_a_whole_write(self, chip):
        bench = Bench(chip)
        bench.write(0x80, 0, 0)
        assert bench.meanings() == [
            "MAIN 14.0 mA",
            "CAM high off, low off",
            "AUX off, pump automatic",
            "at STOP: MAIN1-6 0 → 14.0 mA",
        ]

    @pytest.mark.parametrize(
        ("line", "ignored"), [("S 1BW FF P", 1), ("S 1BW FF FF 03 Sr 1BW FF P", 4)]
    )
    def test_bytes_that_never_latch_mean_nothing(self, chip, line, ignored):
        bench = Bench(chip)
        bench.play(line)
        assert bench.meanings() == [""] * ignored

    def test_a_latch_says_why_the_outputs_stay_off(self):
        bench = Bench(LTC3209(r_ref=1e3))
        bench.write(0xFF, 0, 0)
        assert "RREF" in bench.meanings()[-1]


class Machine(RuleBasedStateMachine):
    """Messages to this chip and to others, each cut by a START or a STOP at any bit."""

    @initialize(variant=st.sampled_from([1, 2]), r_ref=st.sampled_from([20e3, 24.3e3, 30e3]))
    def build(self, variant, r_ref):
        self.chip, self.rules = LTC3209(variant, r_ref), LTC3209Rules(variant, r_ref)
        self.bus = I2CBus(self.chip, LM3509(), frequency=400_000, record=False)
        self.held = False

    def send(self, header, data, bits):
        """A START and the first `bits` bits of a message, with an acknowledge after each byte."""
        self.bus.play("S")
        self.rules.start()
        self.held = True
        digits = "".join(f"{byte:08b}" for byte in [header, *data])[:bits]
        for first in range(0, len(digits), 8):
            byte = digits[first : first + 8]
            if len(byte) < 8:
                self.bus.play(f"~{byte}")
                return
            acknowledged = self.bus.play(f"{int(byte, 2):02X}").endswith(" A")
            assert acknowledged == (self.rules.byte(int(byte, 2)) or header == 0x6C)

    @rule(data=st.binary(min_size=3, max_size=3))
    def whole_set(self, data):
        self.send(0x36, data, 32)

    @rule(data=st.binary(min_size=4, max_size=4), bits=st.integers(0, 40))
    def cut_message(self, data, bits):
        self.send(0x36, data, bits)

    @rule(
        header=st.sampled_from([0x6C, 0x37, 0x34, 0x00]),
        data=st.sampled_from([b"\x10\x01", b"\x36\x36\x36\x36"]),
        bits=st.integers(0, 40),
    )
    def other_traffic(self, header, data, bits):
        self.send(header, data, bits)

    @precondition(lambda self: self.held)
    @rule()
    def stop(self):
        self.bus.play("P")
        self.rules.stop()
        self.held = False

    @rule(level=st.integers(0, 1), celsius=st.sampled_from([25, 25, 135, 140, 150]))
    def surroundings(self, level, celsius):
        self.chip.pins["CAMHL"] = self.rules.camhl = level
        self.chip.temperature = celsius
        self.rules.heat(celsius)

    @precondition(lambda self: any(self.rules.latched))
    @rule()
    def lose_dvcc(self):
        self.chip.dvcc = 0.0
        self.chip.dvcc = 3.0
        self.rules.lose_dvcc()

    @invariant()
    def agrees_with_the_datasheet(self):
        assert latched(self.chip) == self.rules.latched
        expected = self.rules.currents() | {"PUMP": self.rules.pump()}
        assert dict(self.chip.outputs) == pytest.approx(expected)


TestMachine = Machine.TestCase
TestMachine.settings = settings(stateful_step_count=25)


@pytest.mark.parametrize("condition", ["P", "Sr 36W 10 00 P"])
@pytest.mark.parametrize("bits", range(41))
def test_a_stop_or_a_start_at_every_bit_of_a_second_message(chip, bus, bits, condition):
    digits = "".join(f"{byte:08b}" for byte in (0x36, 0x44, 0x55, 0x01, 0xFF))[:bits]
    whole, loose = divmod(bits, 8)
    tokens = ["1BW", "44", "55", "01", "FF"][:whole] + [f"~{digits[-loose:]}"] * bool(loose)
    bus.play(f"S 1BW 11 22 03 Sr {' '.join(tokens)} {condition}")
    first, neither, second = (0x11, 0x22, 0x03), (0, 0, 0), (0x44, 0x55, 0x01)
    assert latched(chip) == (first if bits < 8 else neither if bits < 32 else second)
