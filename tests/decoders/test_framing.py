from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from waves import codes, draw, drawn, trace_of, wires

import busemu
from busemu.decoders.i2c.builder import PART_BYTES


def literal(levels):
    """The first two framing rules, one sample at a time. Yields S, P, and the bits between."""
    bits, pulse, (was_scl, was_sda) = None, False, levels[0]
    for scl, sda in levels:
        if scl and not was_scl and bits is not None:
            bits, pulse = bits + str(sda), True
        elif scl and was_scl and sda != was_sda and (bits is not None or not sda):
            # The pulse that holds a condition is no bit, unless it is an acknowledge.
            yield (bits[:-1] if pulse and len(bits) % 9 else bits) or ""
            yield "P" if sda else "S"
            bits, pulse = None if sda else "", False
        was_scl, was_sda = scl, sda
    yield bits or ""


def raw(decoded):
    text = ""
    for transaction in decoded:
        for message in transaction.messages:
            text += "S" + "".join(f"{word:09b}" for word in message.words) + message.loose
        text += "P" * transaction.stopped
    return text


def decode(trace, **options):
    return busemu.decode(trace, scl="SCL", sda="SDA", **options)


# Mostly clock pulses, so that whole bytes come about, and any other move between.
MOVES = st.lists(
    st.one_of(st.text("cccccdb", max_size=40), st.just("cc" * 9), st.just("cdcccdc")), max_size=12
).map(lambda parts: "d" + "".join(parts))


def levels_of(moves):
    levels = [(1, 1)]
    for move in moves:
        scl, sda = levels[-1]
        levels.append((scl ^ (move in "cb"), sda ^ (move in "db")))
    return levels


@given(MOVES)
@settings(max_examples=400)
def test_it_equals_the_literal_decoder_on_any_edges(moves):
    levels = levels_of(moves)
    trace = trace_of([(tick, *pair) for tick, pair in enumerate(levels)], rate=10**6)
    assert raw(decode(trace, glitch=0)) == "".join(literal(levels))


@given(MOVES, st.randoms(use_true_random=True), st.sampled_from([None, 0, 200e-9]), st.booleans())
@settings(max_examples=150)
def test_the_result_does_not_depend_on_where_chunks_are_cut(moves, random, glitch, triggered):
    levels = levels_of(moves + "ccd" + "cd" * 3 + "dd")[triggered:]
    ticks = np.cumsum(random.choices([10, 40, 150, 2000, 3000], [1, 1, 1, 6, 6], k=len(levels)))
    rows = [(int(tick), *pair) for tick, pair in zip(ticks, levels, strict=True)]
    cuts = [tick + random.choice([0, 1, 45]) for tick, *_ in rows if random.random() < 0.2]

    def result(cuts):
        try:
            checked = busemu.check(trace_of(rows, cuts=cuts), scl="SCL", sda="SDA", glitch=glitch)
        except busemu.traces.TraceError:
            return None
        decoded = decode(trace_of(rows, cuts=cuts), glitch=glitch)
        spans = [(each.start, each.end, each.wire) for each in decoded]
        return spans, checked.findings, [(m.parameter, m.worst, m.count) for m in checked.timing]

    assert result(cuts) == result([])


WRITE = "S 36W A A0 A 1F A P"


def with_pulse(rows, line, start, width):
    """Invert a line for a while."""
    ticks = sorted({row[0] for row in rows} | {start, start + width})
    result = []
    for tick in ticks:
        levels = list(max(row for row in rows if row[0] <= tick)[1:])
        levels[line] ^= start <= tick < start + width
        result.append((tick, *levels))
    return trace_of(result)


def edge(rows, number, level):
    """When SCL goes to `level` for the `number`th time."""
    return [b[0] for a, b in pairwise(rows) if a[1] != b[1] == level][number]


@pytest.mark.parametrize("line", [0, 1], ids=["scl", "sda"])
@pytest.mark.parametrize(
    ("width", "glitch", "dropped"),
    [
        (624, None, True),  # an eighth of the 5000 ns high time is 625
        (625, None, False),
        (30, 0, False),
        (199, 200e-9, True),
        (200, 200e-9, False),
    ],
)
def test_the_width_under_which_a_pulse_is_a_spike(line, width, glitch, dropped):
    rows = draw(WRITE)
    decoded = decode(with_pulse(rows, line, edge(rows, 12, 1) + 2000, width), glitch=glitch)
    assert (wires(decoded) == [WRITE], "spike" in codes(decoded)) == (dropped, dropped)


@pytest.mark.parametrize(("width", "dropped"), [(49, True), (50, False)])
def test_under_50_ns_is_a_spike_however_fast_the_clock(width, dropped):
    rows = draw(WRITE, high=260, low=500, hold=100)
    decoded = decode(with_pulse(rows, 1, edge(rows, 12, 1) + 100, width))
    assert (wires(decoded) == [WRITE]) == dropped


def test_a_ringing_edge_is_timed_at_its_first_transition():
    rows = draw(WRITE)
    stop = rows[-1][0]
    rows += [(stop + 20, 1, 0), (stop + 40, 1, 1)]
    (transaction,) = decode(trace_of(rows, end=stop + 9000))
    assert (transaction.wire, transaction.end) == (WRITE, pytest.approx(stop / 1e9, abs=1e-12))


@pytest.mark.parametrize(("early", "is_data"), [(0, True), (49, True), (50, False)])
def test_sda_just_before_scl_falls_is_the_next_bit(early, is_data):
    rows = draw(WRITE)
    fall = edge(rows, 10, 0)  # after the first bit of A0, where SDA goes low
    rows = [row for row in rows if not fall <= row[0] <= fall + 1000]
    rows = sorted([*rows, (fall, 0, 0), *[(fall - early, 1, 0)] * bool(early)])
    assert (wires(decode(trace_of(rows))) == [WRITE]) == is_data


def test_a_start_is_assumed_only_if_whole_bytes_follow():
    rows = draw(f"{WRITE} S 1BW A P")
    triggered = decode(trace_of(rows[1:]))
    assert (wires(triggered), codes(triggered)) == ([WRITE, "S 1BW A P"], ["assumed-start"])
    late = decode(trace_of([row for row in rows if row[0] >= edge(rows, 3, 1)]))
    assert (wires(late), codes(late)) == (["S 1BW A P"], ["unfinished"])


def test_a_capture_cut_inside_a_byte_keeps_its_bits():
    decoded = decode(drawn("S 36W A ~101"))
    assert (wires(decoded), codes(decoded)) == (["S 36W A ~101"], ["unfinished"])


def test_without_a_sample_rate_times_are_sample_numbers():
    rows = draw(WRITE)
    decoded = decode(trace_of(rows, rate=None))
    assert (decoded[0].wire, decoded[0].end) == (WRITE, rows[-1][0])
    assert "sample numbers" in str(decoded)


def test_an_endless_transaction_comes_in_parts_and_loses_no_byte(monkeypatch):
    monkeypatch.setattr("busemu.decoders.i2c.builder.PART_BYTES", PART_BYTES // 2000)
    wire = "S 50W A " + " ".join(f"{n:02X} A" for n in range(130)) + " Sr 50R A 01 N P"
    parts = wires(decode(drawn(wire)))
    assert (len(parts) > 2, " ".join(parts)) == (True, wire)


def test_a_start_on_an_idle_bus_counts_however_soon_scl_falls():
    assert wires(decode(drawn(WRITE, start_hold=30))) == [WRITE]


def test_the_spike_width_goes_by_the_high_time_of_a_lopsided_clock():
    rows = draw(WRITE, low=3000)
    assert wires(decode(with_pulse(rows, 0, edge(rows, 12, 1) + 2000, 600))) == [WRITE]


@pytest.mark.parametrize(
    ("scl", "width", "severities"), [(1, 30, ["warning"]), (0, 30, ["note"]), (0, 300, [])]
)
def test_a_pulse_on_sda_matters_only_while_scl_is_high(scl, width, severities):
    rows = draw(WRITE)
    decoded = decode(with_pulse(rows, 1, edge(rows, 12, scl) + 2000, width))
    assert (wires(decoded), [each.severity for each in decoded.findings]) == ([WRITE], severities)


def test_nothing_is_a_spike_where_there_is_no_clock_to_compare_it_with():
    assert wires(decode(drawn("S P"))) == ["S P"]


def test_with_no_condition_at_all_only_acknowledges_vouch_for_an_assumed_start():
    assert wires(decode(trace_of(draw("S 36W A A0 A")[1:]))) == ["S 36W A A0 A"]
    with pytest.raises(busemu.traces.TraceError, match="no I²C traffic"):
        decode(trace_of(draw("S 36W A A0 N")[1:]))


@pytest.mark.parametrize(
    ("bytes_", "shown"),
    [
        ("S 79W A 3A A Sr 79R A 01 N P", "S 13AW A A Sr 13AR A 01 N P"),
        ("S 79W A 3A A Sr 7AR N P", "S 13AW A A Sr 7AR N P"),  # other high bits
        ("S 79W A 3A A P S 79R N P", "S 13AW A A P S 79R N P"),  # a STOP ends the addressing
    ],
)
def test_what_a_ten_bit_read_header_inherits(bytes_, shown):
    assert " ".join(wires(decode(drawn(bytes_)))) == shown


def test_a_ten_bit_address_is_answered_only_if_both_its_bytes_are():
    decoded = decode(drawn("S 79W A 3A N P S 79W A 3B A P"))
    assert [each.messages[0].answered for each in decoded] == [False, True]


@pytest.mark.parametrize(("clocks", "severity"), [(18, "note"), (19, "warning")])
def test_more_stray_clocks_than_two_bus_clears_are_a_warning(clocks, severity):
    rows = draw(WRITE)
    rows += [(rows[-1][0] + 5000 * (n + 1), n % 2, 1) for n in range(2 * clocks + 2)]
    (finding,) = decode(trace_of(rows[:-1])).findings
    assert (finding.code, finding.severity) == ("stray-clocks", severity)
    assert finding.message.startswith(f"{clocks} clock pulses")


@pytest.mark.parametrize(("first", "is_legal"), [("04W N", True), ("36W A", False)])
def test_only_a_high_speed_code_allows_a_high_speed_clock(first, is_legal):
    rows = draw(f"S {first} Sr 36W A A0 A 1F A P")
    switch = edge(rows, 9, 1)  # UM10204 switches as SCL rises after the NACK
    rows = [(min(tick, switch + (tick - switch) // 30), *levels) for tick, *levels in rows]
    assert wires(decode(trace_of(rows))) == [f"S {first} Sr 36W A A0 A 1F A P"]
    assert busemu.check(trace_of(rows), scl="SCL", sda="SDA").ok == is_legal


@pytest.mark.parametrize("pauses", [(3, 4), (2, 5, 8, 11), (20, 23, 26, 29), (49, 52)])
def test_the_pulses_between_a_bit_banging_controllers_pauses_are_no_spikes(pauses):
    rows = draw(WRITE)
    edges = [edge(rows, number // 2, number % 2) for number in pauses]
    rows = [(t + 300_000 * sum(t >= each for each in edges), *levels) for t, *levels in rows]
    decoded = decode(trace_of(rows))
    assert (wires(decoded), codes(decoded)) == ([WRITE], [])


def test_a_spike_in_slow_traffic_just_after_fast_traffic():
    rows = draw(WRITE, high=1000, low=1500, hold=300)
    rows += [(tick + rows[-1][0], *levels) for tick, *levels in draw(WRITE)[1:]]
    decoded = decode(with_pulse(rows, 0, edge(rows, 33, 1) + 2000, 300))
    assert (wires(decoded), codes(decoded)) == ([WRITE, WRITE], ["spike"])
