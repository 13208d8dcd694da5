import gzip
import os
import subprocess
import sys
import threading

import pytest
from capture_files import FRAME_TABLE, logic2_csv, scope_csv, sigrok_csv, sr_members, vcd, zipped
from capture_signals import WIRE, waveform
from outside import busemu


@pytest.mark.parametrize(
    ("content", "wire"),
    [
        (zipped(sr_members()), WIRE),
        (gzip.compress(logic2_csv().encode()), WIRE),
        (scope_csv().encode(), WIRE),
        (FRAME_TABLE.encode(), WIRE[:1]),
    ],
    ids=["archive", "gzip", "analog", "table"],
)
def test_what_must_be_unpacked_or_read_twice_comes_through_a_pipe(content, wire):
    run = busemu("decode", "-", "--format", "wire", input=content, encoding=None)
    assert (run.returncode, run.stdout.decode().splitlines()) == (0, wire)


@pytest.mark.parametrize("write", [sigrok_csv, logic2_csv, vcd])
def test_a_live_pipe_prints_a_transaction_before_the_capture_ends(write):
    command = [sys.executable, "-m", "busemu", "decode", "-", "--format", "wire"]
    buffered = {key: value for key, value in os.environ.items() if key != "PYTHONUNBUFFERED"}
    text, pipe = write(), subprocess.PIPE
    cut = len(write(waveform(WIRE[:1]))) + len(text) // 4  # within the second transaction
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=buffered) as process:
        watchdog = threading.Timer(60, process.kill)  # so that a failure is not a hang
        watchdog.start()
        process.stdin.write(text[:cut])
        process.stdin.flush()
        first = process.stdout.readline()
        watchdog.cancel()
        assert first == WIRE[0] + "\n"
        assert process.communicate(text[cut:], timeout=60)[0] == WIRE[1] + "\n"


def test_a_damaged_capture_prints_what_came_before_then_the_error():
    text = vcd(waveform(WIRE[:1]))
    run = busemu("decode", "-", "--format", "wire", input=text + "garbage\n")
    assert (run.returncode, run.stdout.splitlines()) == (2, WIRE[:1])
    assert f"standard input, line {len(text.splitlines()) + 1}: 'garbage'" in run.stderr
