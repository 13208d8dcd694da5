import codecs
import unicodedata

import pytest
from chip_bench import Bench, codes
from hypothesis import given
from hypothesis import strategies as st
from outside import REPOSITORY, busemu

from busemu import check
from busemu.devices import DeviceError, create
from busemu.devices.described import describe

EXAMPLE = REPOSITORY / "examples/chips/thermo.toml"
SAMPLE = EXAMPLE.read_text(encoding="utf-8")


def source(chip="", register="", more=""):
    """A description with one register, R, and whichever required keys are not given."""
    top = "" if "address" in chip else "address = 0x48"
    place = "" if "address" in register else "address = 0"
    return f"format = 1\n{top}\n{chip}\n[registers.R]\n{place}\n{register}\n{more}"


@pytest.fixture
def load(tmp_path):
    def load(content, suffix=""):
        path = tmp_path / "mine.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return create(f"{path}{suffix}")

    return load


@pytest.fixture
def bench(load):
    return lambda *parts, **named: Bench(load(source(*parts, **named)))


class TestKeys:
    def test_name_about_and_address(self, load):
        assert load(source()).label == "mine@0x48"
        chip = load(source('name = "x1"\nabout = "Mine."', 'about = "Its one."'), "@0x49")
        assert (chip.label, chip.__doc__, chip.REGISTERS[0].about) == (
            "x1@0x49",
            "Mine.",
            "Its one.",
        )

    def test_without_an_address_the_device_text_must_give_one(self, load):
        text = "format = 1\n[registers.R]\naddress = 0"
        assert load(text, "@0x21").address == 0x21
        with pytest.raises(DeviceError, match=r"mine\.toml: address is missing.*mine\.toml@0x48"):
            load(text)

    def test_ten_bit(self, bench):
        wire = bench("address = 0x13A\nten_bit = true", "reset = 7").play("S 13AW 00 Sr 13AR ?? P")
        assert wire == "S 13AW A A 00 A Sr 13AR A 07 N P"

    def test_a_two_byte_pointer_goes_high_byte_first(self, bench):
        it = bench('pointer_bytes = 2\nbyte_order = "little"', "address = 0x0102")
        it.write(0x01, 0x02, 0x42)
        assert it.chip.registers["R"] == 0x42

    def test_with_no_pointer_each_message_starts_at_register_0(self, bench):
        it = bench("pointer_bytes = 0", more="[registers.S]\naddress = 1")
        it.write(0x11, 0x22)
        assert (it.bus.read(0x48, 1), it.bus.read(0x48, 2)) == (b"\x11", b"\x11\x22")

    @pytest.mark.parametrize(("order", "wire"), [("big", [0x12, 0x34]), ("little", [0x34, 0x12])])
    def test_byte_order(self, bench, order, wire):
        it = bench(f'register_bytes = 2\nbyte_order = "{order}"', "reset = 0x1234")
        assert it.read(0, 2) == wire
        it.write(0, *wire[::-1])
        assert it.chip.registers["R"] == 0x3412

    def test_a_wide_register_spans_addresses(self, bench):
        it = bench("", "bytes = 3\nreset = 0x112233", "[registers.S]\naddress = 3\nreset = 0x44")
        it.write(1, 0xAA)
        assert it.read(0, 4) == [0x11, 0xAA, 0x33, 0x44]

    @pytest.mark.parametrize(
        ("chip", "expected"),
        [("", [1, 2, 0]), ("auto_increment = false", [1, 1, 1]), ("wrap = 2", [1, 2, 1])],
    )
    def test_auto_increment_and_wrap(self, bench, chip, expected):
        it = bench(chip, "reset = 1", "[registers.S]\naddress = 1\nreset = 2")
        assert it.read(0, 3) == expected

    @pytest.mark.parametrize("where", ['access = "{}"', 'fields.F = {{bits="7:0", access="{}"}}'])
    @pytest.mark.parametrize(
        ("access", "reads"),
        [
            ("read-write", [0x0A, 0x0A]),
            ("read-only", [0x0C, 0x0C]),
            ("write-only", [0, 0]),
            ("clear-on-read", [0x0C, 0]),
            ("write-1-to-clear", [0x04, 0x04]),
            ("Write 0 to clear", [0x08, 0x08]),
        ],
    )
    def test_access(self, bench, where, access, reads):
        it = bench("", "reset = 0x0C\n" + where.format(access))
        it.write(0, 0x0A)
        assert [it.read(0), it.read(0)] == reads
        assert codes(it.chip) == ["read-only"] * (access in ("read-only", "clear-on-read"))

    @pytest.mark.parametrize(
        ("register", "mismatch"),
        [
            ("", True),
            ("volatile = true", False),
            ('access = "read-only"', False),
            ('access = "read-only"\nreset = 0', True),
            ("fields.F = {bits = 0, volatile = true}", False),
            ("fields.F = {bits = 1, volatile = true}", True),
            ('fields.F = {bits = 0, access = "read-only"}', False),
        ],
    )
    def test_a_capture_may_differ_only_in_volatile_bits(self, bench, load, register, mismatch):
        it = bench("", register)
        it.read(0)
        it.chip.registers["R"] = 1
        it.read(0)
        errors = check(it.bus.trace(), [load(source("", register))]).errors
        assert [error.code for error in errors] == ["mismatch"] * mismatch

    @pytest.mark.parametrize(
        ("register", "value", "meaning"),
        [
            ('fields.A = 7\nfields.B = "3:1"', 0x86, "A=1 B=3"),
            ('fields = {A = "4-7", B = "1..0", C = "[3:2]"}', 0x59, "A=5 B=1 C=2"),
            ('values = ["off", "on"]', 1, "on"),
            ('values = ["off", "on"]', 2, "2"),
            ("values = [1, 2, 4.5]", 2, "4.5"),
            ('values = {0x10 = "x", 0b11 = "y", 4 = "z"}', 4, "z"),
            ('signed = true\nvalues = {-1 = "none"}', 0xFF, "none"),
            ('unit = "mV"\nscale = 2.5\noffset = -10', 8, "10 mV"),
            ('signed = true\nscale = "1/16"', 0xF8, "-0.5"),
            ("bcd = true", 0x09, "09"),
            ('bcd = true\nunit = "s"', 0x59, "59 s"),
            ("bcd = true\noffset = 2000", 0x25, "2025"),
            ('fields.items = {bits = "3:0", signed = true}', 0x0F, "items=-1"),
        ],
    )
    def test_meanings(self, bench, register, value, meaning):
        it = bench("", register)
        it.write(0, value)
        assert it.meanings() == [meaning]


MISTAKES = [
    ("", "is empty"),
    ("format = 1\naddress = = 3", "is not valid TOML: Invalid value (at line 2"),
    ("address = 0x48", "format must be 1. Begin"),
    ("format = true", "format must be 1. Begin"),
    ("format = 2", "format must be 1. Upgrade"),
    ("format = 1", "registers is missing"),
    ("format = 1\n[[registers]]", "registers must be a table"),
    ("format = 1\nregisters.R = 5", "registers.R must be a table"),
    ("format = 1\n[registers.R]", "registers.R.address is missing"),
    ("format = 1\n[registers._R]", "registers cannot hold the name '_R'"),
    (source("adress = 1"), "adress is not a known key. Did you mean address?"),
    (source("colour = 1"), "colour is not a known key. Use format, name"),
    (source("wrap = 1\nWRAP = 1"), "wrap is given twice"),
    (source("name = 5"), "name must be text"),
    (source('name = ""'), "name must be"),
    (source('name = "a\\u001b[2J"'), "name must be"),
    (source("about = 5"), "about must be text"),
    (source("address = 0x90"), "address has more than 7 bits. The 7-bit form is 0x48"),
    (source("address = 0x13A"), "address has more than 7 bits. Set ten_bit"),
    (source("address = -1"), "address must be from 0"),
    (source("address = 0x78"), "address is reserved"),
    (source('address = "48h"'), "address must be a whole number"),
    (source("ten_bit = 1"), "ten_bit must be true or false"),
    (source("pointer_bytes = 5"), "pointer_bytes must be from 0 to 4"),
    (source("register_bytes = 16"), "register_bytes must be from 1 to 8"),
    (source('byte_order = "middle"'), "byte_order must be one of big, little"),
    (source('auto_increment = "sometimes"'), "auto_increment must be true or false"),
    (source("wrap = 0"), "wrap must be from 1"),
    (source("", "byte_order = 'big'"), "R.byte_order is not a known key. If it is the chip's"),
    (source("", "address = 0x100"), "registers.R.address must be from 0 to 0xff"),
    (source("", "address = 0xFF\nbytes = 2"), "registers.R.bytes takes it past"),
    (source("", "bytes = 0"), "registers.R.bytes must be from 1 to 8"),
    (source("", "reset = 0x100"), "registers.R.reset must be from 0 to 0xff"),
    (source("", "reset = 1.5"), "registers.R.reset must be a whole number"),
    (source("", 'access = "ro"'), "registers.R.access must be one of read-write, read-only"),
    (source("", "volatile = 1"), "registers.R.volatile must be true or false"),
    (source("", "bytes = 2", "[registers.S]\naddress = 1"), "S.address puts it on top of R"),
    (source("", "fields = [1]"), "registers.R.fields must be a table"),
    (source("", 'unit = "V"\nfields.F = 0'), "registers.R.unit belongs to one of the fields"),
    (source("", "fields.F = {}"), "registers.R.fields.F.bits is missing"),
    (source("", "fields.F = [7, 4]"), "registers.R.fields.F.bits must be a bit number"),
    (source("", "fields.F = 8"), "registers.R.fields.F must lie within bits 7:0"),
    (source("", 'fields = {F = "3:0", G = 3}'), "registers.R.fields.G overlaps"),
    (source("", "fields.F = {bit = 1}"), "fields.F.bit is not a known key. Did you mean bits?"),
    (source("", 'values = "on"'), "registers.R.values must be like"),
    (source("", "values = {on = 1}"), "registers.R.values must be like"),
    (source("", "values = [{a = 1}]"), "registers.R.values must be like"),
    (source("", 'values = {00 = "a", 01 = "b", 10 = "c"}'), "Write binary as 0b10"),
    (source("", "values = {1 = 'a', 0x1 = 'b'}"), "registers.R.values names a number twice"),
    (source("", 'fields.F = {bits = "1:0", values = {10 = "x"}}'), "F.values has 10, which 2 bits"),
    (source("", "fields.F = {bits = 0, values = [1, 2, 3]}"), "F.values has 2"),
    (source("", "scale = nan"), "registers.R.scale must be a number"),
    (source("", "scale = " + "9" * 400), "registers.R.scale must be a number"),
    (source("", 'offset = "1/0"'), "registers.R.offset must be a number"),
    (source("", "unit = 5"), "registers.R.unit must be text"),
    (source("", "signed = 1"), "registers.R.signed must be true or false"),
    (source("", "bcd = true\nsigned = true"), "registers.R.bcd cannot go with signed"),
]


@pytest.mark.parametrize(("text", "complaint"), MISTAKES, ids=[why for _, why in MISTAKES])
def test_a_mistake_names_the_file_and_the_key(load, tmp_path, text, complaint):
    with pytest.raises(DeviceError) as raised:
        load(text)
    assert str(raised.value).startswith(str(tmp_path / "mine.toml"))
    assert complaint in str(raised.value)


KEYS = "address bytes reset access volatile values unit scale offset signed bcd fields fields.F"
VALUES = ["-1", "0", "2", "300", "1e400", "true", "''", "'7:0'", "[]", "[[]]", "{}", "2025-01-01"]


@given(st.dictionaries(st.sampled_from(KEYS.split()), st.sampled_from(VALUES), max_size=2))
def test_any_values_give_a_working_chip_or_our_own_error(pairs):
    text = source("", "\n".join(map(" = ".join, pairs.items())))
    try:
        outcome = Bench(describe(text.encode(), "mine.toml", "mine")()).play("S 48W 00 FF FF P")
    except DeviceError as error:
        outcome = str(error)
    assert outcome.startswith(("mine.toml", "S 48W A 00 A FF A FF A P"))


class TestFilesAsPeopleSaveThem:
    VARIANTS = {
        "byte-order mark": SAMPLE.encode("utf-8-sig"),
        "UTF-16": SAMPLE.encode("utf-16"),
        "UTF-16 big-endian": codecs.BOM_UTF16_BE + SAMPLE.encode("utf-16-be"),
        "UTF-16 unmarked": SAMPLE.encode("utf-16-le"),
        "Windows code page": SAMPLE.encode("cp1252"),
        "Cyrillic comment": ("# Датчик\n" + SAMPLE).encode("cp1251"),
        "CRLF": SAMPLE.replace("\n", "\r\n"),
        "CR": SAMPLE.replace("\n", "\r"),
        "no-break spaces": SAMPLE.replace(" = ", "\xa0= "),
        "Markdown fence": f"```toml\n{SAMPLE}```\n",
        "other case": SAMPLE.replace("register_bytes", "Register-Bytes").replace(
            "format", "FORMAT"
        ),
        "quoted numbers": SAMPLE.replace("= 1\n", '= "1"\n')
        .replace("0x48", '"0x48"')
        .replace("0.0625", '"0.0625"'),
    }

    @pytest.mark.parametrize("variant", VARIANTS)
    def test_the_result_is_that_of_the_clean_file(self, load, variant):
        it = Bench(load(self.VARIANTS[variant]))
        it.read(0, 2)
        assert (it.chip.label, it.meanings()) == ("thermo@0x48", ["25 °C"])

    def test_accents_are_composed(self, load):
        assert load(unicodedata.normalize("NFD", source('name = "café"'))).name == "café"

    @pytest.mark.parametrize(
        ("text", "encoding", "place"),
        [
            (source('name = "Датчик"'), "cp1251", "name"),
            (source("", 'values = ["温度"]'), "gbk", "registers.R.values"),
            (source("", 'fields."Größe" = 1'), "cp1252", "registers.R.fields"),
            (source('name = "表示"'), "cp932", "line 3"),
        ],
    )
    def test_text_in_an_unknown_code_page_is_refused(self, load, text, encoding, place):
        with pytest.raises(DeviceError, match=f"{place}.*UTF-8"):
            load(text.encode(encoding))


class TestCommands:
    def test_it_emulates_and_annotates(self, tmp_path):
        script, trace = EXAMPLE.with_suffix(".txt"), tmp_path / "run.vcd"
        emulated = busemu("emulate", script, "--device", EXAMPLE, "--trace", trace)
        decoded = busemu("decode", trace, "--device", EXAMPLE)
        for result in emulated, decoded:
            assert result.returncode == 0, result.stderr
            assert "0x0004  ALERT=0 RATE=8 Hz SLEEP=0" in result.stdout
            assert "0x1900  25 °C" in result.stdout

    @pytest.mark.parametrize("command", ["emulate", "decode"])
    def test_a_mistake_is_one_line_and_status_2(self, tmp_path, command):
        (tmp_path / "mine.toml").write_text(source("", "reset = 256"))
        result = busemu(command, "-", "--device", "mine.toml", cwd=tmp_path, input="S P")
        assert result.returncode == 2
        assert result.stderr == "busemu: mine.toml: registers.R.reset must be from 0 to 0xff\n"
