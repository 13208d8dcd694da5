import struct
import zlib

import pytest
from chip_bench import Bench, codes

from busemu.devices import SSD1306

UPRIGHT = "A1 C8"


@pytest.fixture
def chip():
    return SSD1306()


@pytest.fixture
def send(chip):
    """Send commands, then display data."""
    bench = Bench(chip)
    return lambda commands, data="": bench.play(f"S 3CW 00 {commands} P\nS 3CW 40 {data} P")


def written(chip):
    """The (page, column) of each byte that is not zero, in the order of their values."""
    places = sorted((value, divmod(index, 128)) for index, value in enumerate(chip.buffer) if value)
    return [place for _, place in places]


def lit(chip):
    rows = chip.screen.pixels()
    return [(x, y) for y, row in enumerate(rows) for x, pixel in enumerate(row) if pixel]


def test_page_mode_is_the_default_and_stays_in_its_page(chip, send):
    send("B2 0E 17", "01 02")
    assert written(chip) == [(2, 126), (2, 127)]
    send("B3 00 10", "00 " * 128 + "03")
    assert written(chip)[-1] == (3, 0)


@pytest.mark.parametrize(
    ("mode", "order"),
    [("00", [(1, 3), (2, 2), (2, 3), (1, 2)]), ("01", [(2, 2), (1, 3), (2, 3), (1, 2)])],
    ids=["horizontal", "vertical"],
)
def test_the_other_modes_wrap_within_their_window(chip, send, mode, order):
    send(f"20 {mode} 21 02 03 22 01 02", "01 02 03 04 05")
    assert written(chip) == order
    assert codes(chip) == []


def test_with_co_set_each_byte_has_its_own_control_byte(chip):
    Bench(chip).play("S 3CW 80 B1 C0 01 80 B2 40 02 03 P")
    assert written(chip) == [(1, 0), (2, 1), (2, 2)]


def test_a_commands_arguments_may_come_in_later_transactions(chip):
    Bench(chip).play("S 3CW 00 A8 P\nS 3CW 00 1F P")
    assert len(chip.screen.pixels()) == 32


def test_the_datasheets_set_up_and_scroll_commands_are_known(chip, send):
    send("AE A8 3F D3 00 40 A1 C8 DA 12 81 7F A4 A6 D5 80 D9 22 DB 20 8D 14 E3")
    send("2E 26 00 00 00 07 00 FF 29 00 00 00 07 01 A3 00 40 AF")
    assert chip.screen.on
    assert codes(chip) == []


def test_an_unknown_command_is_a_finding(chip, send):
    send("FF")
    assert codes(chip) == ["unknown-register"]


@pytest.mark.parametrize(
    ("commands", "pixel"),
    [
        (UPRIGHT, (2, 9)),
        ("A0 C8", (125, 9)),
        ("A1 C0", (2, 54)),
        (f"{UPRIGHT} 48", (2, 1)),
        (f"{UPRIGHT} D3 0A", (2, 63)),
    ],
)
def test_where_a_bit_appears(chip, send, commands, pixel):
    send(f"{commands} B1 02", "02")
    assert lit(chip) == [pixel]


def test_segment_remap_moves_only_what_is_drawn_after_it(chip, send):
    send(UPRIGHT, "01")
    send("A0", "02")
    assert lit(chip) == [(0, 0), (126, 1)]


def test_inverse(chip, send):
    send("A7", "01")
    assert len(lit(chip)) == 128 * 64 - 1


def test_the_status_byte_has_bit_6_set_while_the_display_is_off(chip):
    wire = Bench(chip).play("S 3CR ?? P\nS 3CW 00 AF P\nS 3CR ?? P").split("\n")
    assert (wire[0], wire[2]) == ("S 3CR A 40 N P", "S 3CR A 00 N P")


def test_the_picture_is_a_grey_png(chip, send):
    send(f"{UPRIGHT} A8 1F 01", "01")
    png, chunks = chip.image(), {}
    assert png[:8] == b"\x89PNG\r\n\x1a\n"
    while png[8:]:
        end = 16 + int.from_bytes(png[8:12])
        assert zlib.crc32(png[12:end]).to_bytes(4) == png[end : end + 4]
        chunks[png[12:16]], png = png[16:end], png[end - 4 :]
    assert list(chunks) == [b"IHDR", b"IDAT", b"IEND"]
    assert struct.unpack(">IIBBBBB", chunks[b"IHDR"]) == (128, 32, 8, 0, 0, 0, 0)
    assert zlib.decompress(chunks[b"IDAT"]) == b"\0\0\xff" + bytes(129 * 32 - 3)
