"""Whatever happens to a valid file, the outcome is sound edges or a `TraceError` that names it."""

from itertools import pairwise

import pytest
from capture_files import ARCHIVES, BINARIES, TEXTS, zipped
from capture_signals import rows_of
from hypothesis import given, settings
from hypothesis import strategies as st

from busemu.traces import TraceError, load

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
for_each_format = settings(max_examples=settings.default.max_examples * 2 // 5)

AWKWARD = [
    *(b"\0", b"\xff", b"\x7f", b"\x80", b"\0" * 8, b"\xff" * 8, b"\xff\xef\x7f", b"\xf8\x7f"),
    *(b"\n", b"\r", b",", b";", b'"', b" ", b"#", b"$", b"-", b".", b"=", b"$end", b"$comment "),
    *(b"0", b"1", b"9" * 25, b"e308", b"e-999", b"e999", b"nan", b"inf", b"null", b"[]"),
    *(each.encode() for each in "²٣−µ"),
]


@st.composite
def mutated(draw, content):
    content = bytearray(content.encode() if isinstance(content, str) else content)
    for _ in range(draw(st.integers(1, 3))):
        # Headers are at the start, and a ZIP's directory is at the end.
        at = draw(st.integers(0, len(content)) | st.integers(0, 120) | st.integers(-120, -1))
        patch = draw(st.sampled_from(AWKWARD) | st.binary(max_size=3))
        at = at % (len(content) + 1)
        content[at : at + draw(st.sampled_from([len(patch), 0, 1, 9, len(content)]))] = patch
    return bytes(content)


def fault_in(path):
    """What is wrong with the outcome of reading a file, if anything."""
    try:
        trace = load(path)
        if trace.read_table:
            values = {row.value for row in trace.read_table()}
            return None if values <= set(range(256)) else "a value is no byte"
        rows = list(rows_of(trace.chunks(range(min(len(trace.channels), 64)))))
    except TraceError as error:
        return None if path.name in str(error) else f"no file is named in: {error}"
    pairs = pairwise(rows)
    return None if all(t < u and a != b for (t, a), (u, b) in pairs) else "the edges are unsound"


FILES = TEXTS | BINARIES | {name: zipped(members) for name, members in ARCHIVES.items()}


@pytest.mark.parametrize("kind", FILES)
@for_each_format
@given(data=st.data())
def test_a_mutated_file(saved, kind, data):
    assert fault_in(saved(data.draw(mutated(FILES[kind])))) is None


@pytest.mark.parametrize("kind", ARCHIVES)
@for_each_format
@given(data=st.data())
def test_a_mutated_member_in_a_sound_archive(saved, kind, data):
    members = ARCHIVES[kind]
    name = data.draw(st.sampled_from([name for name in members if name != "version"][:3]))
    assert fault_in(saved(members | {name: data.draw(mutated(members[name]))})) is None


@pytest.mark.parametrize("kind", FILES)
def test_a_file_cut_anywhere(saved, kind):
    content = FILES[kind]
    sizes = range(0, len(content), len(content) // 40 + 1)
    assert [size for size in sizes if fault_in(saved(content[:size]))] == []
