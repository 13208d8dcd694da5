import csv
import json
import os
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from outside import REPOSITORY, busemu
from waves import drawn

from busemu.devices.catalog import BUILT_IN

SAMPLES = REPOSITORY / "examples/captures"
BACKLIGHT = (SAMPLES / "backlight.sr", "-d", "lm3509", "-d", "ltc3209-1")
COMMANDS = ("decode", "check", "diff", "emulate", "run", "convert", "info", "devices")


@pytest.fixture
def save(tmp_path):
    def save(wire, name="capture.vcd", **times):
        drawn(wire, **times).save(tmp_path / name)
        return tmp_path / name

    return save


@pytest.mark.parametrize("command", COMMANDS)
def test_every_help_shows_an_example(command):
    assert f"  busemu {command} " in busemu(command, "--help").stdout.partition("Example")[2]


def test_json(save):
    done = busemu(
        "decode", save("S 36W A 10 A 01 A P S 36W A A0 A 1F A P"), "-d", "lm3509", "-f", "json"
    )
    _, record = map(json.loads, done.stdout.splitlines())
    (access,) = record.pop("accesses")
    assert record.pop("start") < record.pop("end")
    assert record == {
        "type": "transaction",
        "wire": "S 36W A A0 A 1F A P",
        "outputs": {"lm3509": {"MAIN": pytest.approx(0.019904)}},
        "findings": [],
    }
    expected = {"device": "lm3509", "address": 54, "op": "write", "register": "BMAIN", "value": 31}
    assert access.items() >= expected.items()
    assert access.keys() >= {"fields", "text"}


def test_csv(save):
    done = busemu("decode", save("S 36W A 10 A 01 A P"), "-d", "lm3509", "-f", "csv")
    (row,) = csv.DictReader(done.stdout.splitlines())
    assert (row["device"], row["op"], row["register"]) == ("lm3509", "write", "GP")


def test_filters(save):
    path = save("S 36W A P +1000000 S 1BW A P +1000000 S 36W A 10 A P")
    assert busemu("decode", path, "-f", "wire", "-a", "0x1b").stdout == "S 1BW A P\n"
    assert (
        busemu("decode", path, "-f", "wire", "--from", "1ms", "--to", "2ms").stdout == "S 1BW A P\n"
    )


def test_findings_that_a_format_cannot_show_go_to_standard_error(save):
    done = busemu("decode", save("S 36W A ~101 P"), "-f", "sigrok")
    assert ("loose-bits" in done.stderr, done.returncode) == (True, 0)


def test_quiet_when_the_reader_leaves(save):
    command = [
        sys.executable,
        "-m",
        "busemu",
        "decode",
        save("S 36W A 10 A P " * 900),
        "-f",
        "json",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_a_console_that_is_not_utf8(encoding):
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    done = busemu("decode", *BACKLIGHT, env=environment, encoding=encoding)
    assert ("0 -> 19.9 mA" in done.stdout, done.returncode) == (True, 0)


@pytest.mark.parametrize(
    ("content", "flags", "cause"),
    [
        (b"", (), "empty"),
        (b"\x89PNG\r\n\x1a\n" + bytes(64), (), "bad.sr"),
        ((SAMPLES / "backlight.sr").read_bytes()[:-60], (), "bad.sr"),
        ((SAMPLES / "backlight.sr").read_bytes(), ("--scl", "D9"), "It has SCL, SDA"),
        ((SAMPLES / "backlight.sr").read_bytes(), ("-d", "lm3590"), "lm3509"),
        (b"Time [s],A,B\n0,0,0\n1,1,0\n2,0,0\n", (), "Its channels are A, B"),
    ],
    ids=["empty", "foreign", "cut", "channel", "device", "no traffic"],
)
def test_bad_input_gets_one_message_and_no_output_file(tmp_path, content, flags, cause):
    (tmp_path / "bad.sr").write_bytes(content)
    done = busemu("decode", "bad.sr", "-o", "out.txt", *flags, cwd=tmp_path)
    (message,) = done.stderr.splitlines()
    assert (done.returncode, cause in message) == (2, True), message
    assert [path.name for path in tmp_path.iterdir()] == ["bad.sr"]


def test_an_input_is_never_overwritten(save):
    content = (path := save("S 36W A P")).read_bytes()
    assert (busemu("decode", path, "-o", path).returncode, path.read_bytes()) == (2, content)


def test_decoding_dumps_the_memory_that_a_capture_reveals(save, tmp_path):
    path = save("S 50W A 02 A Sr 50R A 68 A 69 N P")
    done = busemu("decode", path, "-d", "24c02,save=dump.bin", cwd=tmp_path)
    assert (tmp_path / "dump.bin").read_bytes() == b"\xff\xffhi" + b"\xff" * 252
    assert "2 of 256 bytes" in done.stderr


@pytest.mark.parametrize(
    ("wire", "flags", "status"),
    [
        ("S 36W A 10 A P", ["--strict"], 0),
        ("S 36W A 10 N P", [], 0),
        ("S 36W A 10 N P", ["--strict"], 1),
        ("S 36W A ~101 P", [], 1),
        ("S 36W A ~101 P", ["--ignore", "spike,loose-bits"], 0),
    ],
)
def test_the_exit_status_of_check(save, wire, flags, status):
    assert busemu("check", save(wire), *flags).returncode == status


def test_check_as_json(save):
    done = busemu("check", save("S 36W A 10 A P", low=1008, high=1496, hold=200), "-f", "json")
    (finding,) = map(json.loads, done.stdout.splitlines())
    assert finding.items() >= {"code": "timing", "severity": "error", "parameter": "tLOW"}.items()
    assert finding.keys() >= {"time", "message"}


def test_check_goes_on_past_an_unreadable_file_and_writes_junit(save, tmp_path):
    files = save("S 36W A 10 A P", "good.vcd"), "absent.sr", save("S 36W A ~101 P", "<bad>.vcd")
    assert busemu("check", *files, "-o", "results.xml", cwd=tmp_path).returncode == 2
    suites = ElementTree.parse(tmp_path / "results.xml").iter("testsuite")
    outcomes = [
        [each.tag for each in suite.iter() if each.tag in ("error", "failure")] for suite in suites
    ]
    assert outcomes == [[], ["error"], ["failure"]]


def test_diff(save):
    good, bad = save("S 36W A 10 A 01 A P", "good.vcd"), save("S 36W A 10 A 00 A P", "bad.vcd")
    done = busemu("diff", good, bad, "-d", "lm3509")
    assert (done.returncode, "ENM 1 → 0" in done.stdout) == (1, True)
    assert busemu("diff", good, good).returncode == 0


def test_emulate_reports_each_failed_expectation_by_line():
    script = "S 36W 10 Sr 36R C1 P\n\nS 22W A P\nS 36W 10 01 P\n"
    done = busemu("emulate", "-", "-d", "lm3509", "-f", "wire", input=script)
    failures = [line for line in done.stderr.splitlines() if line.startswith("failed")]
    assert [failure.split(":")[1] for failure in failures] == [
        " standard input, line 1",
        " standard input, line 3",
    ]
    assert (done.returncode, len(done.stdout.splitlines())) == (1, 3)


def test_emulate_with_a_fault_and_a_vcd_that_has_the_currents(tmp_path):
    flags = (
        "-d",
        "lm3509",
        "--fault",
        "nack@5",
        "--fault",
        "nack@99",
        "--trace",
        tmp_path / "t.vcd",
    )
    done = busemu(
        "emulate", "-", *flags, "-f", "wire", input="S 36W 10 01 P\nS 36W A0 1F P\n" * 2 + "wait 1s"
    )
    assert done.stdout.splitlines()[1] == "S 36W A A0 A 1F N P"
    assert "Nack(byte=5) fired" in done.stderr
    assert "Nack(byte=99) never fired" in done.stderr
    assert "\nr0.019904" in (tmp_path / "t.vcd").read_text()


@pytest.mark.parametrize("script", sorted(SAMPLES.glob("*.txt")), ids=lambda path: path.name)
def test_each_sample_capture_is_what_its_script_makes(script, tmp_path):
    (command,) = [line for line in script.read_text().splitlines() if "busemu emulate" in line]
    (tmp_path / script.name).write_bytes(script.read_bytes())
    assert busemu(*command.partition("busemu ")[2].split(), cwd=tmp_path).returncode == 0
    (made,) = [path for path in tmp_path.iterdir() if path.suffix != ".txt"]
    ours, shipped = (
        busemu("decode", folder / made.name, *_devices(command), "-f", "json")
        for folder in (tmp_path, SAMPLES)
    )
    assert ours.stdout == shipped.stdout != ""


def _devices(command):
    words = command.split()
    return [
        f"--device={words[n + 1]}" for n, word in enumerate(words) if word in ("-d", "--device")
    ]


def test_devices():
    listing = busemu("devices").stdout
    assert all(name in listing for name in BUILT_IN)
    assert listing.count("0x50-0x57") == 10
    assert "(0x29, 0x39)" in busemu("devices", REPOSITORY / "examples/chips/lux.py:Lux").stdout
    assert all(word in busemu("devices", "lm3509").stdout for word in ("BMAIN", "r_set", "RESET"))


@pytest.mark.parametrize("command", ["check", "diff", "emulate"])
def test_a_failure_is_reported_though_the_reader_has_left(save, tmp_path, command):
    (tmp_path / "script.txt").write_text("S 22W A P")
    arguments = {
        "check": [save("S 36W A ~101 P")],
        "diff": [save("S 36W A P", "good.vcd"), save("S 36W N P", "bad.vcd")],
        "emulate": [tmp_path / "script.txt"],
    }
    reading, writing = os.pipe()
    os.close(reading)
    line = [sys.executable, "-u", "-m", "busemu", command, *arguments[command]]
    with os.fdopen(writing, "wb") as pipe:
        assert subprocess.run(line, stdout=pipe, stderr=pipe).returncode == 1


@pytest.mark.parametrize(
    ("name", "opening"), [("o.JSON", '{"type"'), ("o.csv", "time,transaction")]
)
def test_an_outputs_name_implies_its_format(save, tmp_path, name, opening):
    busemu("decode", save("S 36W A P"), "-o", tmp_path / name)
    assert (tmp_path / name).read_text().startswith(opening)


@pytest.mark.parametrize(
    ("flags", "hint"),
    [
        (["-a", "0x6c"], "no traffic passes the filters"),
        (["--from", "500"], "no traffic passes the filters"),
        (["--glitch", "50"], "50 is over 100 ms"),
        (["--scl", "SDA", "--sda", "SCL"], "wrong way round"),
        (["-d", "lm3509:0x36"], "as in lm3509@0x36"),
    ],
)
def test_a_slip_gets_a_hint(flags, hint):
    assert hint in busemu("decode", SAMPLES / "backlight.sr", *flags).stderr
    assert hint not in busemu("decode", *BACKLIGHT, "--scl", "SCL", "--sda", "SDA").stderr


@pytest.mark.parametrize(("rate", "warns"), [("199kHz", True), ("200kHz", False)])
def test_convert_says_when_a_sample_rate_is_too_low_for_the_pulses(save, tmp_path, rate, warns):
    done = busemu("convert", save("S 36W A P"), tmp_path / "slow.sr", "--samplerate", rate)
    assert ("the narrowest needs 200 kHz" in done.stderr, done.returncode) == (warns, 0)


@pytest.mark.parametrize("command", ["decode", "check"])
@pytest.mark.parametrize(
    ("name", "device"), [("thermo.toml", "{}"), ("lux.py", "{}:Lux"), ("lux.txt", "24c16,load={}")]
)
def test_a_file_that_a_chip_reads_is_never_overwritten(tmp_path, command, name, device):
    (tmp_path / name).write_bytes(content := (REPOSITORY / "examples/chips" / name).read_bytes())
    done = busemu(command, *BACKLIGHT, "-d", device.format(name), "-o", name, cwd=tmp_path)
    assert ("is the input" in done.stderr, (tmp_path / name).read_bytes()) == (True, content)
