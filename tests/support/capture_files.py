"""Capture files in each vendor's layout, built without any of busemu's code.

Samples are level words at `RATE`, with a bit for each channel.
"""

import gzip
import io
import json
import struct
import zipfile
from itertools import groupby

from capture_signals import RATE, SAMPLES, changes

NAMES = ("SCL", "SDA")


def zipped(members, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return file.getvalue()


def bits(samples, channel):
    return [word >> channel & 1 for word in samples]


def volts(samples, channel, low=0.1, high=3.3):
    """One channel, with a ripple of a twentieth of its swing."""
    ripple = (high - low) / 100
    levels = enumerate(bits(samples, channel))
    return [(high if level else low) + ripple * (n * 7 % 11 - 5) for n, level in levels]


def floats(values):
    return struct.pack(f"<{len(values)}f", *values)


def sr_members(samples=SAMPLES, *, probes=None, unit=1, part=100, rate="1 MHz"):
    """`part` is the size of each member of a version 2 session; None gives version 1."""
    probes = probes or dict(enumerate(NAMES, 1))
    lines = ["[device 1]", "capturefile=logic-1", f"total probes={8 * unit}", f"unitsize={unit}"]
    lines += [f"samplerate={rate}"] if rate else []
    lines += [f"probe{number}={name}" for number, name in probes.items()]
    members = {"version": "2" if part else "1", "metadata": "\n".join(lines) + "\n"}
    data = b"".join(word.to_bytes(unit, "little") for word in samples)
    if part is None:
        return members | {"logic-1": data}
    starts = enumerate(range(0, len(data), part), 1)
    return members | {f"logic-1-{n}": data[start : start + part] for n, start in starts}


def analog_sr_members(*channels):
    lines = ["[device 1]", "samplerate=1 MHz", f"total analog={len(channels)}"]
    lines += [f"analog{n}=CH{n}" for n in range(1, len(channels) + 1)]
    data = {f"analog-1-{n}-1": floats(values) for n, values in enumerate(channels, 1)}
    return {"version": "2", "metadata": "\n".join(lines) + "\n"} | data


def dsl_members(samples=SAMPLES, *, first_probe=0, part=8, mode=0):
    lines = ["[header]", f"device mode = {mode}", f"total samples = {len(samples)}"]
    lines += ["samplerate = 1 MHz", *(f"probe{n} = {x}" for n, x in enumerate(NAMES, first_probe))]
    members = {"header": "\n".join(lines) + "\n"}
    for channel in range(len(NAMES)):
        packed = sum(level << n for n, level in enumerate(bits(samples, channel)))
        data = packed.to_bytes((len(samples) + 7) // 8, "little")
        for number, start in enumerate(range(0, len(data), part)):
            members[f"L-{first_probe + channel}/{number}"] = data[start : start + part]
    return members


def sal_run(length):
    value, later = length - 1, []
    while value >= 0x40:
        later.insert(0, value & 0x7F | (0x80 if later else 0))
        value >>= 7
    return bytes([value | (0x40 if later else 0), *later])


def sal_block(version, begin, end, level, runs):
    if version == 1:
        index = struct.pack("<QQQI", 1, 0, 0, level)
        return struct.pack("<6Q", begin, end, end - begin, RATE, 1, len(runs)) + runs + index
    return struct.pack("<QQBBQ", begin, end, level, 0, len(runs)) + runs


def sal_channel(version, blocks, trim=None):
    header = b"<SALEAE>" + struct.pack("<iiBdQd", version, 100, 1, RATE, 0, 0)
    header += struct.pack("<BqBq", 1, trim[0], 1, trim[1]) if trim else b"\0\0"
    return header + struct.pack("<Q", len(blocks)) + b"".join(blocks)


def sal_members(samples=SAMPLES, *, version=2, block=256, trim=None, key="deviceChannel", **data):
    """`data` goes into meta.json."""
    channels = [{"type": "Digital", key: number} for number in range(len(NAMES))]
    rows = [{"name": name, "channel": each} for name, each in zip(NAMES, channels, strict=True)]
    meta = {
        "data": {"digitalTriggerTime": -1, "rowsSettings": rows} | data,
        "binData": [each | {"file": f"./digital-{each[key]}.bin"} for each in channels],
    }
    members = {"meta.json": json.dumps(meta)}
    for channel in range(len(NAMES)):
        blocks = []
        for begin in range(0, len(samples), block):
            levels = bits(samples[begin : begin + block], channel)
            runs = b"".join(sal_run(len(list(run))) for _, run in groupby(levels))
            blocks.append(sal_block(version, begin, begin + len(levels), levels[0], runs))
        members[f"digital-{channel}.bin"] = sal_channel(version, blocks, trim)
    return members


def digital_bin(levels, version=0, spans=None):
    """`spans` are the (begin, end) of a version 1 file's chunks."""
    spans = spans or [(0, len(levels))]
    content = b"<SALEAE>" + struct.pack("<ii", version, 0)
    content += struct.pack("<Q", len(spans)) if version else b""
    for begin, end in spans:
        toggles = [(begin + n) / RATE for n, _ in changes(levels[begin:end])[1:]]
        content += struct.pack("<I", levels[begin]) + (struct.pack("<d", RATE) if version else b"")
        content += struct.pack(
            f"<ddQ{len(toggles)}d", begin / RATE, end / RATE, len(toggles), *toggles
        )
    return content


def analog_bin(values, version=0):
    if version:
        header = struct.pack("<QdddqQ", 1, 0, 0, 4 * RATE, 4, len(values))
    else:
        header = struct.pack("<dQQQ", 0, 4 * RATE, 4, len(values))
    return b"<SALEAE>" + struct.pack("<ii", version, 1) + header + floats(values)


def table(header, row, samples=SAMPLES, *, every_sample=False):
    """Text. `row` is a format with sample number n, time t, levels c and d, volts u and v."""
    u, v = volts(samples, 0), volts(samples, 1)
    rows = enumerate(samples) if every_sample else [*changes(samples), (len(samples), samples[-1])]
    u, v = [*u, u[-1]], [*v, v[-1]]
    lines = [
        row.format(
            n=n, t=n / RATE, ms=n / 1000, ns=n * 1000, next=n + 1, c=w & 1, d=w >> 1, u=u[n], v=v[n]
        )
        for n, w in rows
    ]
    return header + "\n".join(lines) + "\n"


def logic2_csv(samples=SAMPLES):
    return table("Time [s],SCL,SDA\n", "{t:.9f},{c},{d}", samples)


SIGROK_COMMENTS = "; CSV generated by libsigrok\n; Channels (2/8): SCL, SDA\n; Samplerate: 1 MHz\n"


def sigrok_csv(samples=SAMPLES):
    return table(SIGROK_COMMENTS + "logic,logic\n", "{c},{d}", samples, every_sample=True)


def scope_csv(samples=SAMPLES):
    header = "x-axis,1,2\nsecond,Volt,Volt\n"
    return table(header, "{t:+.6E},{u:+.3E},{v:+.3E}", samples, every_sample=True)


VCD_HEADER = """$timescale 1 us $end
$scope module top $end
$var wire 1 ! SCL $end
$var wire 1 " SDA $end
$upscope $end
$enddefinitions $end
"""


def vcd(samples=SAMPLES):
    return table(VCD_HEADER, '#{n} {c}! {d}"', samples)


FRAME_TABLE = """name,type,start_time,duration,"ack","address","read","data"
"I2C","start",0.000005,0.00000002,,,,
"I2C","address",0.000015,0.00008,true,0x36,false,
"I2C","data",0.000105,0.00008,true,,,0x10
"I2C","start",0.0002,0.00000002,,,,
"I2C","address",0.00021,0.00008,true,0x36,true,
"I2C","data",0.0003,0.00008,false,,,0xC0
"I2C","stop",0.000395,0.00000002,,,,
"""
BYTE_TABLE = """Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK
0.000105,0,0x36,0x10,Write,ACK
0.000300,1,0x36,0xC0,Read,ACK
0.000390,1,0x36,0x01,Read,NAK
"""

# A valid file of each format, as its members or its bytes.
ARCHIVES = {
    "sr": sr_members(),
    "sr-analog": analog_sr_members(volts(SAMPLES, 0), volts(SAMPLES, 1)),
    "dsl": dsl_members(part=64),
    "sal-1": sal_members(version=1, trim=(1, len(SAMPLES))),
    "sal-2": sal_members(version=2),
}
BINARIES = {
    "bin-0": digital_bin(bits(SAMPLES, 1), 0),
    "bin-1": digital_bin(bits(SAMPLES, 1), 1),
    "bin-analog-0": analog_bin(volts(SAMPLES[:60], 0), 0),
    "bin-analog-1": analog_bin(volts(SAMPLES[:60], 0), 1),
    "csv-gzip": gzip.compress(logic2_csv().encode(), mtime=0),
}
TEXTS = {
    "csv-logic2": logic2_csv(SAMPLES[:120]),
    "csv-iso": table("Time [s],A,B\n", "2024-03-01T10:15:08.{ns:09}+00:00,{c},{d}", SAMPLES[:120]),
    "csv-sigrok": sigrok_csv(SAMPLES[:60]),
    "csv-scope": scope_csv(SAMPLES[:40]),
    "vcd": vcd(SAMPLES[:120]),
    "frame-table": FRAME_TABLE,
    "byte-table": BYTE_TABLE,
}
