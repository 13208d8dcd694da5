import errno
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from outside import busemu, tool
from waves import wires

from busemu import decode
from busemu.linux import umockdev


@pytest.fixture(autouse=True)
def _tools(monkeypatch):
    tool("umockdev-run")
    monkeypatch.setenv("PATH", f"{Path(tool('i2cget')).parent}{os.pathsep}{os.environ['PATH']}")


def shell(script, *flags):
    return busemu("run", *flags, "--", "sh", "-ec", script)


def python(program, *flags):
    return busemu("run", *flags, "--", sys.executable, "-c", program)


def test_i2cdetect():
    done = shell("i2cdetect -l; i2cdetect -y 7", "--bus", 7, "-d", "ltc3209-1", "-d", "24c04")
    listing, _, *grid = done.stdout.splitlines()
    assert listing.split()[:3] == ["i2c-7", "i2c", "busemu"]
    assert [cell for row in grid for cell in row.split()[1:] if cell != "--"] == ["1b", "50", "51"]
    assert "scan 0x08..0x77" in done.stderr


def test_state_lasts_across_processes_and_the_log_stays_out_of_the_output(tmp_path):
    script = "i2cset -y 1 0x36 0xA0 0x1F; i2cset -y 1 0x36 0x10 1; i2cget -y 1 0x36 0x10"
    log, trace = tmp_path / "log.json", tmp_path / "run.vcd"
    done = shell(script, "-d", "lm3509", "-f", "json", "-o", log, "--trace", trace)
    assert (done.stdout, done.stderr, done.returncode) == ("0xc1\n", "", 0)
    records = [json.loads(line) for line in log.read_text().splitlines()]
    assert records[1]["outputs"]["lm3509"]["MAIN"] == pytest.approx(0.019904)
    assert [record["wire"] for record in records] == wires(decode(trace))


def test_i2c_tools_in_every_mode(tmp_path):
    script = """
        i2cset -y 1 0x50 0 0x3412 w; i2cset -y 1 0x50 2 0x56 0x78 i; i2cset -y 1 0x50 8 65 66 s
        i2cget -y 1 0x50 2 w; i2cget -y 1 0x50 1 c; i2cget -y 1 0x50 8 s; i2cget -y 1 0x50 0 i 3
        i2ctransfer -y 1 w1@0x50 9 r2; i2cdump -y -r 0-15 1 0x50 b | tail -1 | cut -c1-36
        i2cdump -y -r 0-15 1 0x50 i | tail -1 | cut -c1-15"""
    done = shell(script, "-qd", f"24c02,write_time=0,save={tmp_path / 'memory'}")
    assert done.stdout.splitlines() == [
        *("0x7856", "0x34", "0x41 0x42", "0x12 0x34 0x56", "0x41 0x42"),
        *("00: 12 34 56 78 ff ff ff ff 02 41 42", "00: 12 34 56 78"),
    ]
    assert (tmp_path / "memory").read_bytes()[:5] == b"\x12\x34\x56\x78\xff"


def test_smbus2_with_pec_and_process_calls():
    pytest.importorskip("smbus2")
    program = """from smbus2 import SMBus, i2c_msg
bus = SMBus(1)
bus.write_i2c_block_data(0x50, 0, [0x34, 0x12, 1, 0x99])
bus.i2c_rdwr(i2c_msg.write(0x50, [0]), read := i2c_msg.read(0x50, 2))
print(list(read), hex(bus.process_call(0x50, 0, 0)), bus.block_process_call(0x50, 2, [0]))
bus.pec = 1
bus.read_byte_data(0x50, 0)"""
    done = python(program, "-d", "24c02,write_time=0", "-f", "wire")
    assert done.stdout == "[52, 18] 0x1234 [153]\n"
    assert f"[Errno {errno.EBADMSG}]" in done.stderr


def test_periphery_and_real_time():
    pytest.importorskip("periphery")
    program = """import time
from periphery import I2C
bus = I2C("/dev/i2c-1")
bus.transfer(0x68, [I2C.Message([0, 0x59, 0x59, 0x09])])
time.sleep(1.05)
bus.transfer(0x68, messages := [I2C.Message([1]), I2C.Message([0, 0], read=True)])
print(bytes(messages[1].data).hex())"""
    assert python(program, "-d", "ds3231").stdout == "0010\n"


def test_a_c_program(tmp_path):
    source = Path(__file__).with_name("program.c")
    subprocess.run(
        [tool("gcc"), "-Wall", "-Werror", "-o", tmp_path / "program", source], check=True
    )
    done = busemu("run", "-d", "24c02", "-f", "wire", tmp_path / "program")
    expected = {"functions": 1, "select": 0, "write": 4, "rdwr": 2, "data": "abc", "read": 1}
    expected |= {"byte": 255, "settings": 0, "ten-bit": 0, "null": -errno.EFAULT}
    expected |= dict.fromkeys(["eight-bit", "too-many", "no-data", "bad-size"], -errno.EINVAL)
    expected |= dict.fromkeys(["unselected", "ten-bit-write"], -errno.ENXIO)
    expected |= {"unknown": -errno.ENOTTY}
    assert dict(map(str.split, done.stdout.splitlines())) == {
        k: str(v) for k, v in expected.items()
    }
    assert done.stderr.splitlines()[-1] == "S 79W N P"


@pytest.mark.parametrize(
    ("flags", "text"), [((), "Input/output"), (["--raspberry-pi"], "Remote I/O")]
)
def test_a_fault_with_each_platforms_error(flags, text):
    done = shell(
        "LC_ALL=C i2ctransfer -y 1 w2@0x36 0x10 1", "-d", "lm3509", "--fault", "nack@2", *flags
    )
    assert f"{text} error" in done.stderr
    assert "Nack(byte=2) fired" in done.stderr


@pytest.mark.parametrize(
    ("command", "status"),
    [
        (["sh", "-c", "exit 7"], 7),
        (["sh", "-c", "kill -9 $$"], 137),
        (["no-such"], 127),
        (["/"], 126),
    ],
)
def test_the_exit_status_is_the_commands(command, status):
    assert busemu("run", "--", *command).returncode == status


@pytest.mark.parametrize("name", ["SIGTERM", "SIGINT", "SIGHUP"])
def test_a_signal_is_passed_on_and_the_trace_is_still_saved(tmp_path, name):
    script = (
        f"trap 'i2cget -y 1 0x36 0x10; exit 5' {name[3:]}; echo ready; while :; do sleep .05; done"
    )
    command = [
        sys.executable,
        "-m",
        "busemu",
        "run",
        "-qd",
        "lm3509",
        "--trace",
        tmp_path / "t.vcd",
    ]
    with subprocess.Popen(
        [*command, "sh", "-c", script],
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(getattr(signal, name), signal.SIG_DFL),
    ) as process:
        assert process.stdout.readline() == "ready\n"
        process.send_signal(getattr(signal, name))
        assert (process.communicate(timeout=60)[0], process.returncode) == ("0xc0\n", 5)
    assert wires(decode(tmp_path / "t.vcd")) == ["S 36W A 10 A Sr 36R A C0 N P"]


def test_nothing_is_left_behind(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", folder := os.path.relpath(tmp_path))
    assert shell("echo $UMOCKDEV_DIR").stdout.startswith(folder)
    assert list(tmp_path.iterdir()) == []


def test_a_real_node_gets_a_warning():
    program = (
        "import pathlib, busemu.cli\n"
        "pathlib.Path.exists = lambda path: str(path) == '/dev/i2c-3'\n"
        "busemu.cli.main()"
    )
    command = [sys.executable, "-c", program, "run", "--bus", "3", "true"]
    assert "/dev/i2c-3 is real" in subprocess.run(command, capture_output=True, text=True).stderr


@pytest.mark.parametrize(
    ("target", "value", "remedy"),
    [
        ("sys.platform", "darwin", "needs Linux"),
        ("_LIBRARY", "libabsent.so", "apt install umockdev"),
    ],
)
def test_without_umockdev_it_says_what_to_do(monkeypatch, target, value, remedy):
    monkeypatch.setattr(f"{umockdev.__name__}.{target}", value)
    with pytest.raises(umockdev.UnavailableError, match=remedy):
        umockdev.DeviceNode(1, None, None)


def test_a_hardened_read(tmp_path):
    source = """
        #include <fcntl.h>
        #include <linux/i2c-dev.h>
        #include <sys/ioctl.h>
        #include <unistd.h>
        int main(int count, char **words) {
            unsigned char bytes[8] = {0x10};
            int node = open("/dev/i2c-1", O_RDWR);
            ioctl(node, I2C_SLAVE, 0x36);
            return write(node, bytes, 1) == 1 && read(node, bytes, count) == 1 ? bytes[0] : 1;
        }"""
    flags = ["-O2", "-D_FORTIFY_SOURCE=2", "-x", "c", "-", "-o", tmp_path / "program"]
    subprocess.run([tool("gcc"), *flags], input=source, text=True, check=True)
    assert b"__read_chk" in (tmp_path / "program").read_bytes()
    assert busemu("run", "-d", "lm3509", tmp_path / "program").returncode == 0xC0


def test_calls_that_umockdev_misses_neither_hang_nor_vanish_silently():
    program = (
        "import os; node = os.open('/dev/i2c-1', os.O_RDWR)\n"
        "print(os.writev(node, [bytes(100_000)]), os.readv(node, [bytearray(1)]))"
    )
    done = python(program, "-qd", "lm3509")
    assert (done.stdout, "100000 bytes never reached" in done.stderr) == ("100000 0\n", True)
