import pytest
from chip_bench import Bench, codes

from busemu.devices import MCP23017

# Port A's addresses with BANK = 0. Port B's are one higher.
IODIR, IPOL, GPINTEN, DEFVAL, INTCON, IOCON, GPPU, INTF, INTCAP, GPIO, OLAT = range(0, 0x16, 2)
BANK, MIRROR, SEQOP, ODR, INTPOL = 0x80, 0x40, 0x20, 0x04, 0x02


@pytest.fixture
def chip():
    return MCP23017()


@pytest.fixture
def bench(chip):
    return Bench(chip)


def test_power_on_values_and_the_wrap_after_the_last(chip, bench):
    assert bench.read(0, 23) == [0xFF, 0xFF, *[0] * 20, 0xFF]
    assert codes(chip) == []


def test_a_write_to_gpio_goes_to_the_latch_and_only_outputs_follow_it(chip, bench):
    bench.write(IODIR + 1, 0xF0)
    bench.write(GPIO + 1, 0x35)
    assert [chip.pins[f"GPB{bit}"] for bit in range(8)] == [1, 0, 1, 0, 0, 0, 0, 0]
    assert bench.read(GPIO, 4) == [0, 0x05, 0, 0x35]


def test_inputs_follow_the_pins_the_pull_ups_and_ipol(chip, bench):
    bench.write(GPPU, 0x03)
    chip.pins["GPA0"], chip.pins["GPA7"] = 0, 1
    assert bench.read(GPIO) == 0x82
    bench.write(IPOL, 0x0F)
    assert bench.read(GPIO) == 0x8D


def test_iocon_has_two_addresses_and_no_bit_0(bench):
    bench.write(IOCON + 1, 0x13)
    assert bench.read(IOCON, 2) == [0x12, 0x12]


def test_bank_1_keeps_each_ports_registers_together(chip, bench):
    bench.write(IOCON, BANK)
    bench.write(0x10, 0x11, 0x22)
    bench.write(0x0A, 0x33)
    assert [chip.registers[name] for name in ("IODIRB", "IPOLB", "OLATA")] == [0x11, 0x22, 0x33]
    assert (bench.read(0x05), bench.read(0x15), bench.read(0x1A, 2)) == (BANK, BANK, [0, 0xFF])
    assert codes(chip) == []
    bench.read(0x0B)
    assert codes(chip) == ["unknown-register"]


def test_seqop_toggles_within_a_pair_with_bank_0(bench):
    bench.write(OLAT, 0xAA, 0xBB)
    bench.write(IOCON, SEQOP)
    assert bench.read(OLAT + 1, 3) == [0xBB, 0xAA, 0xBB]


def test_seqop_stays_on_one_register_with_bank_1(chip, bench):
    bench.write(IOCON, BANK | SEQOP)
    bench.write(0x0A, 1, 2, 3)
    assert [value for _, value in chip.register_history["OLATA"]] == [0, 1, 2, 3]


@pytest.mark.parametrize("clearing", [GPIO, INTCAP])
def test_the_first_change_is_captured_until_its_port_is_read(chip, bench, clearing):
    bench.write(GPINTEN, 0x02)
    chip.pins["GPA0"] = 1
    assert chip.pins["INTA"] == 1
    chip.pins["GPA1"] = 1
    chip.pins["GPA0"] = 0
    bench.read(clearing + 1)
    assert (bench.read(INTF), chip.pins["INTA"], chip.pins["INTB"]) == (0x02, 0, 1)
    assert bench.read(clearing) == (0x03 if clearing == INTCAP else 0x02)
    assert (bench.read(INTF), chip.pins["INTA"]) == (0, 1)


def test_a_difference_from_defval_interrupts_for_as_long_as_it_lasts(chip, bench):
    chip.pins["GPA0"] = 1
    for register in DEFVAL, INTCON, GPINTEN:
        bench.write(register, 0x01)
    assert chip.pins["INTA"] == 1
    chip.pins["GPA0"] = 0
    bench.read(GPIO)
    chip.pins["GPA0"] = 1
    assert chip.pins["INTA"] == 0
    bench.read(GPIO)
    assert chip.pins["INTA"] == 1


def test_an_output_does_not_interrupt(chip, bench):
    bench.play("S 20W 00 00 P\nS 20W 04 FF P\nS 20W 14 FF P")
    assert chip.pins["INTA"] == 1


@pytest.mark.parametrize(
    ("iocon", "idle", "active"),
    [
        (0, [1, 1], [1, 0]),
        (MIRROR, [1, 1], [0, 0]),
        (INTPOL, [0, 0], [0, 1]),
        (ODR | INTPOL, [1, 1], [1, 0]),
    ],
)
def test_interrupt_pin_options(chip, bench, iocon, idle, active):
    bench.write(IOCON, iocon)
    bench.write(GPINTEN + 1, 0x80)
    assert [chip.pins["INTA"], chip.pins["INTB"]] == idle
    chip.pins["GPB7"] = 1
    assert [chip.pins["INTA"], chip.pins["INTB"]] == active


def test_the_interrupt_registers_are_read_only(chip, bench):
    bench.write(INTF, 0xFF)
    assert (bench.read(INTF), codes(chip)) == (0, ["read-only"])


def test_reset(chip, bench):
    bench.play("S 20W 00 00 P\nS 20W 14 FF P\nS 20W 0A 80 P\npin RESET 0\nS 20W N P\npin RESET 1")
    assert bench.read(0, 22) == [0xFF, 0xFF, *[0] * 20]
    assert chip.pins["GPA0"] == 0
