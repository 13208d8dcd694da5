"""SSD1306: a 128 × 64 OLED controller, driven by a stream of commands and pixel columns."""

import struct
import zlib
from typing import NamedTuple

from ..i2c_chip import I2CChip

WIDTH, PAGES = 128, 8
_HORIZONTAL, _VERTICAL, _PAGE = 0, 1, 2
_CONTINUATION, _DATA = 0x80, 0x40


class _Command(NamedTuple):
    """A command's low `operand_bits` and the `arguments` bytes after it carry its values."""

    name: str
    operand_bits: int = 0
    arguments: int = 0
    reset: tuple[int, ...] = ()


_COMMANDS = {
    0x00: _Command("COLUMN_LOW", 4),
    0x10: _Command("COLUMN_HIGH", 4),
    0x20: _Command("ADDRESSING", 0, 1, (_PAGE,)),
    0x21: _Command("COLUMNS", 0, 2, (0, WIDTH - 1)),
    0x22: _Command("PAGES", 0, 2, (0, PAGES - 1)),
    0x23: _Command("FADE", 0, 1),
    0x26: _Command("SCROLL_SETUP", 1, 6),
    0x29: _Command("SCROLL_UP_RIGHT", 0, 5),
    0x2A: _Command("SCROLL_UP_LEFT", 0, 5),
    0x2E: _Command("SCROLLING", 1, 0, (0,)),
    0x40: _Command("START_LINE", 6, 0, (0,)),
    0x81: _Command("CONTRAST", 0, 1, (0x7F,)),
    0x8D: _Command("CHARGE_PUMP", 0, 1, (0x10,)),
    0xA0: _Command("SEGMENT_REMAP", 1, 0, (0,)),
    0xA3: _Command("SCROLL_AREA", 0, 2),
    0xA4: _Command("ALL_ON", 1, 0, (0,)),
    0xA6: _Command("INVERSE", 1, 0, (0,)),
    0xA8: _Command("MULTIPLEX", 0, 1, (63,)),
    0xAD: _Command("IREF", 0, 1),
    0xAE: _Command("DISPLAY_ON", 1, 0, (0,)),
    0xB0: _Command("PAGE", 3),
    0xC0: _Command("COM_SCAN", 4, 0, (0,)),
    0xD3: _Command("OFFSET", 0, 1, (0,)),
    0xD5: _Command("CLOCK", 0, 1, (0x80,)),
    0xD6: _Command("ZOOM", 0, 1),
    0xD9: _Command("PRECHARGE", 0, 1, (0x22,)),
    0xDA: _Command("COM_PINS", 0, 1, (0x12,)),
    0xDB: _Command("VCOMH", 0, 1, (0x20,)),
    0xE3: _Command("NOP"),
}
_BY_BYTE = {
    base + operand: command
    for base, command in _COMMANDS.items()
    for operand in range(1 << command.operand_bits)
}


class Screen(NamedTuple):
    """The frame buffer and the settings that decide how it looks."""

    buffer: bytes  # a byte is eight rows of one column, the top one in bit 0
    height: int
    first_row: int
    mirrored: bool  # left to right. Modules stand upright with both of the chip's remaps on
    flipped: bool
    inverse: bool
    on: bool

    def pixels(self) -> list[list[int]]:
        """Rows from the top, 1 for a lit pixel, whether or not the display is on."""
        rows = []
        for line in range(self.height):
            page, bit = divmod((line + self.first_row) % (8 * PAGES), 8)
            columns = self.buffer[page * WIDTH : (page + 1) * WIDTH]
            row = [column >> bit & 1 ^ self.inverse for column in columns]
            rows.append(row[::-1] if self.mirrored else row)
        return rows[::-1] if self.flipped else rows


class SSD1306(I2CChip):
    """128 × 64 OLED display controller, whose frame buffer can be saved as a picture."""

    name = "ssd1306"
    ADDRESSES = (0x3C, 0x3D)
    TIMING = {"fSCL": 400e3}

    def __init__(self, address: int | None = None) -> None:
        super().__init__(address)
        self.buffer = bytearray(WIDTH * PAGES)
        self.screens: list[tuple[float, Screen]] = []  # (seconds, the screen from then on)
        self._run = bytearray()
        self._run_from = 0, 0, 0  # page, column and time
        self._addressed = False
        self.power_on()

    def power_on(self) -> None:
        self.settings = {each.name: each.reset for each in _COMMANDS.values() if each.reset}
        self._page = self._column = 0
        self._control: int | None = None
        self._command: list[int] = []  # may continue in the next transaction
        super().power_on()

    def forget(self) -> None:
        # Most captures miss the set-up, and nearly every driver turns the picture upright.
        self.settings |= {"SEGMENT_REMAP": (1,), "COM_SCAN": (8,), "DISPLAY_ON": (1,)}
        self.settings["ADDRESSING"] = (_HORIZONTAL,)

    @property
    def screen(self) -> Screen:
        first = {name: values[0] for name, values in self.settings.items()}
        return Screen(
            bytes(self.buffer),
            max(first["MULTIPLEX"] & 0x3F, 15) + 1,
            first["START_LINE"] + first["OFFSET"],
            not first["SEGMENT_REMAP"],
            not first["COM_SCAN"] & 8,
            bool(first["INVERSE"]),
            bool(first["DISPLAY_ON"]),
        )

    def image(self) -> bytes:
        """The screen as a PNG file."""
        rows = self.screen.pixels()
        scanlines = b"".join(bytes([0, *(0xFF * pixel for pixel in row)]) for row in rows)
        header = struct.pack(">IIBBBBB", WIDTH, len(rows), 8, 0, 0, 0, 0)  # 8-bit grey
        chunks = b"IHDR" + header, b"IDAT" + zlib.compress(scanlines), b"IEND"
        return b"\x89PNG\r\n\x1a\n" + b"".join(
            (len(chunk) - 4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4) for chunk in chunks
        )

    def on_address(self, address: int, read: bool) -> None:
        self._control, self._addressed = None, True

    def to_send(self) -> int:
        return 0x00 if self.settings["DISPLAY_ON"][0] else 0x40

    def on_sent(self, value: int) -> None:
        self.tell_access("read", "STATUS", value, data=bytes([value]))

    def on_write(self, value: int) -> None:
        control = self._control
        if control is None:
            self._control = value
            return
        if control & _DATA:
            self._draw(value)
        else:
            self._end_run()
            self._take_command(value)
        if control & _CONTINUATION:  # one byte, then another control byte
            self._control = None

    def on_start(self) -> None:
        self._end_run()

    def on_stop(self) -> None:
        self._end_run()
        if self._addressed and self._keeps_history:
            self._log(self.screens, self.screen)
        self._addressed = False

    def _draw(self, value: int) -> None:
        if not self._run:
            self._run_from = self._page, self._column, self.now
        self._run.append(value)
        self.buffer[self._page * WIDTH + self._column] = value
        mode = self.settings["ADDRESSING"][0] & 3
        if mode == _HORIZONTAL:
            if self._next_column():
                self._next_page()
        elif mode == _VERTICAL:
            if self._next_page():
                self._next_column()
        else:
            self._column = (self._column + 1) % WIDTH

    def _next_column(self) -> bool:
        first, last = self.settings["COLUMNS"]
        wraps = self._column == last % WIDTH
        self._column = (first if wraps else self._column + 1) % WIDTH
        return wraps

    def _next_page(self) -> bool:
        first, last = self.settings["PAGES"]
        wraps = self._page == last % PAGES
        self._page = (first if wraps else self._page + 1) % PAGES
        return wraps

    def _end_run(self) -> None:
        if self._run:
            page, column, since = self._run_from
            text = f"{len(self._run)} × 8 pixels from page {page}, column {column}"
            self.tell_access("write", "GDDRAM", None, text, data=bytes(self._run), since=since)
            self._run.clear()

    def _take_command(self, value: int) -> None:
        self._command.append(value)
        first, *arguments = self._command
        command = _BY_BYTE.get(first)
        if command and len(arguments) < command.arguments:
            return
        data = bytes(self._command)
        self._command.clear()
        if command is None:
            self.tell_access("write", None, first, data=data)
            self.report("unknown-register", f"ssd1306 has no command 0x{first:02X}")
            return
        values = [first & (1 << command.operand_bits) - 1] * bool(command.operand_bits) + arguments
        if command.name == "SEGMENT_REMAP" and self.settings[command.name] != tuple(values):
            self._renumber_columns()
        if command.name in self.settings:
            self.settings[command.name] = tuple(values)
        self._move(command.name, values[0] if values else 0)
        text = ", ".join(map(str, values))
        if command.name == "ADDRESSING":
            text = ("horizontal", "vertical", "page", "invalid")[values[0] & 3]
        self.tell_access("write", command.name, first, text, data=data)

    def _renumber_columns(self) -> None:
        """The remap changes which segment a column address reaches. What is lit stays put."""
        for start in range(0, len(self.buffer), WIDTH):
            self.buffer[start : start + WIDTH] = self.buffer[start : start + WIDTH][::-1]

    def _move(self, command: str, value: int) -> None:
        if command == "COLUMN_LOW":
            self._column = self._column & 0x70 | value
        elif command == "COLUMN_HIGH":
            self._column = (value << 4 | self._column & 0x0F) % WIDTH
        elif command == "COLUMNS":
            self._column = value % WIDTH
        elif command in ("PAGE", "PAGES"):
            self._page = value % PAGES
