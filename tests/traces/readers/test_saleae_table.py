import pytest
from capture_files import BYTE_TABLE, FRAME_TABLE
from capture_signals import WIRE, refusal, wire_of

import busemu
from busemu.traces import TraceError, load

FRAME_HEADER, BYTE_HEADER = (
    each.splitlines(keepends=True)[0] for each in (FRAME_TABLE, BYTE_TABLE)
)


def byte_table(*rows):
    """Rows of microseconds, packet, address, data, direction and acknowledge."""
    return BYTE_HEADER + "".join(f"{time}e-6,{rest}\n" for time, rest in rows)


def test_a_frame_table_gives_transactions_and_their_times(saved):
    (transaction,) = busemu.decode(saved(FRAME_TABLE))
    assert (transaction.wire, transaction.start, transaction.end) == (WIRE[0], 5e-6, 395e-6)


def test_the_columns_come_in_any_order(saved):
    rows = [line.split(",") for line in FRAME_TABLE.splitlines()]
    assert wire_of(saved("".join(",".join(r[:4] + r[:3:-1]) + "\n" for r in rows))) == WIRE[:1]


def test_other_analyzers_are_kept_apart(saved):
    header, *rows = FRAME_TABLE.splitlines(keepends=True)
    second = [row.replace('"I2C"', '"bus, rear"').replace("0x36", "0x50") for row in rows]
    serial = ['"UART","data",0.0001,0.0001,,,,0x41\n'] * len(rows)
    mixed = "".join(map("".join, zip(rows, second, serial, strict=True)))
    assert wire_of(saved(header + mixed)) == [WIRE[0], WIRE[0].replace("36", "50")]


@pytest.mark.parametrize("tail", ["", '"I2C","sto'])
def test_a_table_may_end_without_a_stop(saved, tail):
    table = "".join(FRAME_TABLE.splitlines(keepends=True)[:-1]) + tail
    assert wire_of(saved(table)) == [WIRE[0].removesuffix(" P")]


@pytest.mark.parametrize(
    ("address", "first", "second", "values"),
    [
        ("54", "4", "192", "04 A Sr 36R A C0"),
        ("54.0", "4.0", "192.0", "04 A Sr 36R A C0"),
        ("6", "4", r"\xC0", "34 A Sr 36R A C0"),
        ('"6"', '" "', '","', "20 A Sr 36R A 2C"),
        ("6", '"', "#", "22 A Sr 36R A 23"),
        ("0b00110110", "0b 0001 0000", "0b11000000", "10 A Sr 36R A C0"),
    ],
)
def test_a_frame_table_in_each_radix(saved, address, first, second, values):
    table = FRAME_TABLE.replace("0x36", address).replace("0x10", first).replace("0xC0", second)
    assert wire_of(saved(table)) == [f"S 36W A {values} N P"]


def test_dates_count_from_the_first(saved):
    table = FRAME_HEADER + (
        '"I2C","start",2024-03-01T10:15:08.999999999+00:00,2e-8,,,,\n'
        '"I2C","address",2024-03-01T10:15:09.000010000+00:00,8e-5,false,0x36,false,\n'
        '"I2C","stop",2024-03-01T10:15:09.000100000+00:00,2e-8,,,,\n'
    )
    (transaction,) = busemu.decode(saved(table))
    assert (transaction.wire, transaction.start, transaction.end) == ("S 36W N P", 0, 100_001e-9)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0x10", "ten", "line 4: the data 'ten' is not a number"),
        ("0x10", "", "line 4: the data '' is not a number"),
        ("0x36,true", "0x80,true", "line 6: the address '0x80' is not a number from 0 to 0x7F"),
        ("0.0003,", "0.0001,", "line 7: time runs backwards"),
        ("0.0003,", "soon,", "line 7: 'soon' is not a time"),
        ("false,,,", "maybe,,,", "line 7: 'maybe' should be true or false"),
        ('"I2C","data",0.0003', ',"data",0.0003', "line 7: the analyzer's name is empty"),
        (',"data"\n', "\n", "line 4: it needs a column 'data'"),
        ('"ack",', "", "line 1: the decoded table has no column 'ack'"),
        ('"stop"', '"halt"', "line 8: the type 'halt'"),
    ],
)
def test_a_bad_cell_is_named(saved, old, new, message):
    assert message in refusal(saved(FRAME_TABLE.replace(old, new)))


def ending_in(byte):
    """The frame table up to its last byte, with no line end."""
    return FRAME_TABLE[: FRAME_TABLE.index("0xC0")] + byte


@pytest.mark.parametrize("byte", ["0xC0", r"\xC0", "192", '"192"', "0b11000000", "'192'"])
def test_a_last_byte_counts_only_if_it_is_whole(saved, byte):
    assert wire_of(saved(ending_in(byte))) == ["S 36W A 10 A Sr 36R A C0 N"]
    for size in range(len(byte.rstrip('"'))):
        trace = load(saved(ending_in(byte[:size])))
        assert wire_of(trace) == ["S 36W A 10 A Sr 36R A"]
        assert trace.notices == ["line 7, at the end, is incomplete and was left out"]


def test_bytes_before_the_first_start_are_left_out_with_a_note(saved):
    header, _, *rows = FRAME_TABLE.splitlines(keepends=True)
    trace = load(saved("".join([header, *rows])))
    assert wire_of(trace) == ["S 36R A C0 N P"]
    assert trace.notices == ["bytes that come before their analyzer's first START are left out"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (BYTE_TABLE.replace("0.000390", "0.000290"), "line 4: time runs backwards"),
        (BYTE_TABLE.replace(",Read/Write", ""), "line 1: the decoded table has no column 'read/"),
        ("Time [s],Packet ID,MOSI,MISO\n0.1,0,1,0\n0.2,1,0,1\n", "has no column 'ack/nak' or"),
    ],
    ids=["out of order", "a column lost", "SPI"],
)
def test_a_bad_byte_table_is_refused(saved, table, message):
    assert message in refusal(saved(table))


def test_a_table_has_no_waveform(saved):
    with pytest.raises(TraceError, match="holds no waveform"):
        load(saved(FRAME_TABLE)).chunks()


def test_a_byte_table_gives_a_transaction_for_each_message(saved):
    assert wire_of(saved(BYTE_TABLE)) == ["S 36W A 10 A P", "S 36R A C0 A 01 N P"]


def test_with_no_packet_numbers_messages_end_at_a_gap_a_nak_or_another_address(saved):
    table = byte_table(
        (0, "0,0x36,0x01,Write,ACK"),
        (90, "0,0x36,0x02,Write,ACK"),
        (300, "0,0x36,0x03,Write,ACK"),
        (390, "0,0x36,0x04,Write,NAK"),
        (480, "0,0x36,0x05,Write,ACK"),
        (570, "0,0x37,,Write,NAK"),
    )
    assert wire_of(saved(table)) == [
        "S 36W A 01 A 02 A P",
        "S 36W A 03 A 04 N P",
        "S 36W A 05 A P",
        "S 37W N P",
    ]


@pytest.mark.parametrize(("write", "read", "address"), [(0x6C, 0x6D, "36"), (0xA0, 0xA1, "50")])
def test_eight_bit_addresses_are_recognised_and_noted(saved, write, read, address):
    path = saved(byte_table((0, f"0,{write},1,Write,ACK"), (200, f"1,{read},2,Read,NAK")))
    assert wire_of(path) == [f"S {address}W A 01 A P", f"S {address}R A 02 N P"]
    assert "look 8-bit" in load(path).notices[0]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("'12'", "0C"),
        ("4", "34"),
        ("P", "50"),
        (r"\n", "0A"),
        (r"\t", "09"),
        ("' '", "20"),
        ("COMMA", "2C"),
        ('"', "22"),
        ("'", "27"),
        ("A (0x41)", "41"),
        ("'200' (0xC8)", "C8"),
    ],
)
def test_the_ascii_radix(saved, cell, value):
    table = byte_table((0, f'0,",{cell},Write,ACK'))
    assert wire_of(saved(table)) == [f"S 22W A {value} A P"]
