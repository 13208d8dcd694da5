"""Each array routine against a literal reading of its contract."""

from itertools import pairwise

import numpy as np
from capture_signals import rows_of
from hypothesis import given
from hypothesis import strategies as st

from busemu.traces.edges import CHUNK_ROWS, Rows, gather, merge, to_edges


@st.composite
def streams(draw, words):
    """Rows from tick 0 that may repeat a tick or a level, and the same rows cut into chunks."""
    ticks = [0, *sorted(draw(st.lists(st.integers(0, 30), max_size=25)))]
    rows = [(tick, draw(words)) for tick in ticks]
    cuts = [0, *sorted(draw(st.lists(st.integers(1, len(rows)), max_size=5))), len(rows)]
    chunks = [
        Rows(
            np.array(ticks[first:stop], np.int64),
            np.array([word for _, word in rows[first:stop]], np.uint64),
            ticks[stop] if stop < len(rows) else 30,
        )
        for first, stop in pairwise(cuts)
    ]
    return rows, chunks


def literal(*lanes):
    def word_at(tick):
        return sum([word for at, word in rows if at <= tick][-1] for rows in lanes)

    return [(t, word_at(t)) for t in range(31) if t == 0 or word_at(t) != word_at(t - 1)]


@given(streams(st.sampled_from([0, 1, 2**63])), st.integers(1, 4))
def test_edges_do_not_depend_on_where_rows_are_cut_or_joined(stream, most_parts):
    rows, chunks = stream
    for edges in (list(to_edges(chunks)), list(to_edges(gather(chunks, most_parts)))):
        assert list(rows_of(edges)) == literal(rows)
        assert all(one.until == two.start for one, two in pairwise(edges))
        assert edges[-1].until == 30


@given(st.tuples(*(streams(st.sampled_from([0, 1 << bit])) for bit in (0, 1, 63))))
def test_merging_interleaves_the_channels(lanes):
    rows, chunks = zip(*lanes, strict=True)
    assert list(rows_of(to_edges(merge(chunks)))) == literal(*rows)


def test_a_long_run_of_rows_is_cut_to_size():
    ticks = np.arange(2 * CHUNK_ROWS + 5)
    edges = list(to_edges([Rows(ticks, ticks.astype(np.uint64) % np.uint64(4), len(ticks))]))
    assert max(len(chunk.ticks) for chunk in edges) == CHUNK_ROWS
    assert np.concatenate([chunk.toggles(1) for chunk in edges]).tolist() == ticks[2::2].tolist()
