import pytest
from chip_bench import Bench, codes

from busemu import I2CBus
from busemu.devices import EEPROM, DeviceError, create

# From the AT24C datasheets: name, bytes, page, address bytes, I²C addresses taken.
PARTS = [
    ("24c01", 128, 8, 1, 1),
    ("24c02", 256, 8, 1, 1),
    ("24c04", 512, 16, 1, 2),
    ("24c08", 1024, 16, 1, 4),
    ("24c16", 2048, 16, 1, 8),
    ("24c32", 4096, 32, 2, 1),
    ("24c64", 8192, 32, 2, 1),
    ("24c128", 16384, 64, 2, 1),
    ("24c256", 32768, 64, 2, 1),
    ("24c512", 65536, 128, 2, 1),
]


@pytest.fixture
def chip():
    return create("24c02")


@pytest.fixture
def bench(chip):
    return Bench(chip)


@pytest.mark.parametrize(("name", "size", "page", "width", "blocks"), PARTS)
def test_a_write_wraps_in_its_page_and_a_read_wraps_in_the_memory(name, size, page, width, blocks):
    chip = create(name)
    bus = I2CBus(chip, frequency=400_000)
    assert bus.scan() == list(range(0x50, 0x50 + blocks))
    last_block, last_byte = 0x50 + blocks - 1, ((size - 1) % 256**width).to_bytes(width)
    bus.write(0x50, bytes(width) + b"\x00")
    bus.wait(0.005)
    bus.write(last_block, last_byte + b"\x01\x02")
    bus.wait(0.005)
    assert bus.write_read(last_block, last_byte, 2) == b"\x01\x00"
    erased = b"\xff"
    assert chip.memory == b"\0" + erased * (size - page - 1) + b"\2" + erased * (page - 2) + b"\1"
    assert codes(chip) == ["page-wrap"]


def test_a_whole_page_is_no_finding(chip, bench):
    bench.write(8, *range(8))
    assert chip.memory[8:16] == bytes(range(8))
    assert codes(chip) == []


def test_a_seventeenth_byte_overwrites_the_first_as_on_a_real_24aa025uid():
    bench = Bench(create("24c02,page=16"))
    bench.write(0, *range(17))
    bench.wait(0.005)
    assert bench.read(0, 17) == [16, *range(1, 16), 0xFF]


@pytest.mark.parametrize(("name", "pointer"), [("24c01", "85"), ("24c32", "F0 05")])
def test_address_bits_beyond_the_size_are_ignored(name, pointer):
    bench = Bench(create(name))
    bench.play(f"S 50W {pointer} 42 P")
    assert bench.chip.memory[5] == 0x42


def test_block_select_bits_count_from_the_strapped_address():
    chip = create("24c04@0x54")
    I2CBus(chip).write(0x55, [0x10, 0x42])
    assert chip.memory[0x110] == 0x42
    with pytest.raises(DeviceError, match="0x50, 0x52, 0x54, 0x56"):
        create("24c04@0x51")


@pytest.mark.parametrize(("text", "busy"), [("24c02", 5e-3), ("24c02,write_time=1ms", 1e-3)])
def test_no_acknowledge_during_the_write_cycle(text, busy):
    bench = Bench(create(text))
    bench.write(0, 0x42)
    bench.wait(busy - 100e-6)
    assert bench.play("S 50W P\nS 50R P") == "S 50W N P\nS 50R N P"
    bench.wait(50e-6)
    assert bench.read(0) == 0x42


def test_setting_the_pointer_starts_no_write_cycle(chip, bench):
    chip.load(b"\x10\x11\x12")
    assert bench.play("S 50W 01 P\nS 50R ?? P\nS 50R ?? P").split("\n")[1:] == [
        "S 50R A 11 N P",
        "S 50R A 12 N P",
    ]


def test_after_a_write_the_pointer_stays_in_the_page(chip, bench):
    chip.load(b"\x10")
    bench.play("S 50W 07 42 P\nwait 5ms")
    assert bench.bus.read(0x50, 1) == b"\x10"


def test_write_protect_acknowledges_and_stores_nothing(chip, bench):
    chip.pins["WP"] = 1
    bench.play("S 50W A 00 A 42 A P")
    assert bench.read(0) == 0xFF
    assert codes(chip) == ["write-protected"]


@pytest.mark.parametrize("ending", ["~101 P", "Sr 51W P"])
def test_only_a_stop_after_a_whole_byte_starts_the_write(chip, bench, ending):
    bench.play(f"S 50W 00 42 {ending}")
    assert bench.read(0) == 0xFF
    assert codes(chip) == ["short-write"]


def test_a_brown_out_keeps_the_memory(chip, bench):
    bench.play("S 50W 00 42 P\nwait 5ms")
    chip.power_on()
    assert bench.read(0) == 0x42


def test_load_fills_from_the_start(tmp_path):
    (image := tmp_path / "image.bin").write_bytes(b"\x01\x02")
    assert Bench(create(f"24c01,load={image}")).read(0, 3) == [1, 2, 0xFF]
    image.write_bytes(bytes(129))
    with pytest.raises(DeviceError, match="129 bytes do not fit"):
        create(f"24c01,load={image}")


@pytest.mark.parametrize(
    "options", [{"kilobits": 3}, {"page": 12}, {"page": 0}, {"page": 512}, {"write_time": 5}]
)
def test_impossible_options_are_refused(options):
    with pytest.raises(DeviceError, match=next(iter(options))):
        EEPROM(**options)
