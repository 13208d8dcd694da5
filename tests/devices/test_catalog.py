import shutil
import sys
from datetime import datetime

import pytest
from chip_bench import Bench, codes
from outside import REPOSITORY, busemu

from busemu.devices import DeviceError, create
from busemu.devices.catalog import candidates

LUX = REPOSITORY / "examples/chips/lux.py"
HEADER = "from busemu.devices import *\nclass Mine(RegisterChip):\n  ADDRESSES = [0x21]\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A working directory with lux.py in it, whose modules are forgotten afterwards."""
    shutil.copy(LUX, tmp_path)
    monkeypatch.chdir(tmp_path)
    yield tmp_path
    for path in tmp_path.rglob("*.py"):
        sys.modules.pop(path.stem, None)


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("ltc3209-1", "ltc3209-1@0x1B"),
        ("LTC3209-2", "ltc3209-2@0x1B"),
        ("ncp5008", "ncp5008"),
        ("ncp5009", "ncp5009"),
        ("lm3509", "lm3509@0x36"),
        ("lm3549@36", "lm3549@0x36"),
        (" 24C02 @ 0X51 , page = 16, ", "24c02@0x51"),
        ("ds1307", "ds1307@0x68"),
        ("ds3231", "ds3231@0x68"),
        ("mcp23017@27", "mcp23017@0x27"),
        ("lm75@4f", "lm75@0x4F"),
        ("ssd1306@0x3D", "ssd1306@0x3D"),
    ],
)
def test_names_and_addresses(text, label):
    assert create(text).label == label


@pytest.mark.parametrize(
    ("text", "attribute", "value"),
    [
        ("lm3509,r_set=8k", "r_set", 8e3),
        ("ltc3209-1,R-REF=24k3", "r_ref", 24.3e3),
        ("ncp5009,i_photo=10uA", "i_photo", 10e-6),
        ("24c02,page=0x10", "page", 16),
        ("ds1307,time=2025-01-31T12:00:00", "time", datetime(2025, 1, 31, 12)),
        ("lm3549,supply=5V", "supply", 5),
        ("lm75,temperature=-12.5°C", "temperature", -12.5),
        ("lm3509,main_open=yes", "main_open", True),
        ("lm3549,open_led=RB", "open_led", "RB"),
    ],
)
def test_options_and_inputs_which_a_twin_gets_too(text, attribute, value):
    chip = create(text)
    assert getattr(chip, attribute) == getattr(chip.twin().twin(), attribute) == value


def test_pins_and_contents_which_a_twin_gets_too(folder):
    (folder / "config.toml").write_bytes(b"abc")
    chip = create("24c02,wp=1,load=config.toml")
    for each in chip, chip.twin():
        assert (each.pins["WP"], each.memory[:4]) == (1, b"abc\xff")


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "names no chip"),
        ("@0x50", "names no chip"),
        ("lm359", "Did you mean lm3549 or lm3509?"),
        ("ltc3209", "Did you mean ltc3209-"),
        ("zzz", "`busemu devices` lists them"),
        ("lux.py", "lux.py:Class"),
        ("24c02@", "is not an address"),
        ("24c02@0x51;page=16", "is not an address"),
        ("24c02@0xA0", "Give the 7-bit one, 0x50"),
        ("ltc3209-1@0x36", "Give the 7-bit one, 0x1B"),
        ("lm75@0x20", "Use 0x48 to 0x4F"),
        ("ncp5008@0x20", "it has no I²C address"),
        ("24c02,page", "as name=value"),
        ("24c02,page=8,PAGE=16", "page is given twice"),
        ("24c02,pages=16", "no option 'pages'. It has page, write_time, load, wp"),
        ("24c02,page=big", "page must be a whole number"),
        ("24c02,wp=2", "wp must be 0 or 1"),
        ("24c02,load=absent.bin", "cannot read absent.bin"),
        ("24c02,load=", "load needs a file name"),
        ("lm75,load=x", "no option 'load'"),
        ("lm75,os=0", "no option 'os'"),
        ("lm75,temperature=nan", "temperature must be a number"),
        ("lm3509,r_set=0", "r_set must be above zero"),
        ("lm3509,r_set=8V", "r_set must be a number of Ω"),
        ("ds1307,time=noon", "time must be like 2025-01-31T12:00:00"),
        ("absent.toml", "cannot read absent.toml"),
    ],
)
def test_a_mistake_says_what_to_do(text, complaint):
    with pytest.raises(DeviceError) as raised:
        create(text)
    assert complaint in str(raised.value)


def test_a_huge_file_is_refused(folder):
    (folder / "big.toml").write_bytes(bytes(5 << 20))
    with pytest.raises(DeviceError, match="larger than 4 MB"):
        create("big.toml")


@pytest.mark.parametrize("suffix", ["toml", "py:Lux"])
def test_a_path_may_hold_commas_and_at_signs(folder, suffix):
    shutil.copytree(LUX.parent, folder / "me@work, 2025")
    stem = "thermo" if suffix == "toml" else "lux"
    assert create(f"me@work, 2025/{stem}.{suffix}@0x39").label == f"{stem}@0x39"


@pytest.mark.parametrize(
    ("address", "names"), [(0x36, ["lm3509", "lm3549"]), (0x68, ["ds1307", "ds3231"]), (0x11, [])]
)
def test_candidates_for_an_address(address, names):
    assert candidates(address) == names


class TestUserClasses:
    @pytest.mark.parametrize("name", ["lux:Lux", "lux.py:Lux", "./lux.py:Lux"])
    def test_by_module_or_file(self, folder, name):
        search_path = list(sys.path)
        bench = Bench(create(f"{name}@0x39,light=10"))
        bench.play("S 39W 00 01 P\nwait 100ms")
        assert bench.chip.pins["INT"] == 0
        assert bench.read(1, 3) == [1, 0, 20]
        assert (bench.chip.pins["INT"], bench.read(1), codes(bench.chip)) == (1, 0, [])
        assert sys.path == search_path

    def test_a_file_can_import_its_neighbours(self, folder):
        (folder / "models").mkdir()
        (folder / "models/neighbour.py").write_text(HEADER)
        (folder / "models/main.py").write_text("from neighbour import Mine")
        assert create("models/main.py:Mine").address == 0x21

    def test_options_take_the_types_of_the_constructor(self, folder):
        (folder / "mine.py").write_text(
            f"{HEADER}  def __init__(self, count: int, r_load=1.0, fast=False, tag='', **more):\n"
            "    super().__init__(**more)\n"
            "    self.given = count, r_load, fast, tag"
        )
        chip = create("mine.py:Mine@21,count=3,r_load=4k7,fast=on,tag=7")
        assert chip.given == (3, 4700, True, "7")

    @pytest.mark.parametrize(
        ("code", "complaint"),
        [
            (None, "cannot load mine.py: FileNotFoundError"),
            ("def (", "cannot load mine.py: SyntaxError"),
            ("import absent", "No module named 'absent'"),
            ("Mine = 5", "mine.py has no class Mine"),
            (f"{HEADER}  REGISTERS = [Register(0, 'R', 256)]", "R's reset value does not fit"),
            (f"{HEADER}  REGISTERS = [Register(0, 'R'), Register(0, 'S')]", "S lies on top of R"),
            (f"{HEADER}  def __init__(self, gain): ...", "it needs the option gain"),
            (f"{HEADER}  def __init__(self): ...", "must call super().__init__"),
            (f"{HEADER}  def __init__(self): 1 / 0", "by zero (mine.py, line 4)"),
        ],
    )
    def test_a_mistake_is_our_own_error(self, folder, code, complaint):
        if code:
            (folder / "mine.py").write_text(code)
        with pytest.raises(DeviceError) as raised:
            create("mine.py:Mine")
        assert "mine.py" in str(raised.value)
        assert complaint in str(raised.value)

    def install(self, folder, entry):
        (info := folder / "acme-1.0.dist-info").mkdir()
        (info / "METADATA").write_text("Metadata-Version: 2.1\nName: acme\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[busemu.devices]\n{entry}\n")

    def test_by_entry_point(self, folder, monkeypatch):
        self.install(folder, "Acme-Lux = lux:Lux")
        monkeypatch.syspath_prepend(folder)
        assert create("acme-lux@0x39").label == create("Acme-Lux@0x39").label == "lux@0x39"
        with pytest.raises(DeviceError, match="Did you mean acme-lux"):
            create("acme-lx")

    def test_the_commands_take_each_kind(self, folder):
        self.install(folder, "acme-lux = lux:Lux")
        script = LUX.with_suffix(".txt")
        emulated = busemu("emulate", script, "--device", "lux.py:Lux", "--trace", "run.vcd")
        decoded = [busemu("decode", "run.vcd", "--device", n) for n in ("lux:Lux", "acme-lux")]
        for result in emulated, *decoded:
            assert result.returncode == 0, result.stderr
            assert "0x0384  450 lx" in result.stdout
        assert "acme-lux" in busemu("devices").stdout

    def test_a_class_that_cannot_load_is_one_line_and_status_2(self, folder):
        result = busemu("emulate", "-", "--device", "absent:Mine", input="S P")
        assert (result.returncode, result.stderr.count("\n")) == (2, 1)
        assert "cannot load absent" in result.stderr
