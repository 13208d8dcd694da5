import pytest
from hypothesis import given
from hypothesis import strategies as st

from busemu.devices import Field, Kind, Register

MIXED = Register(
    0,
    "MIXED",
    0x0A00,
    [
        Field("TRIM", 15, 12, signed=True),
        Field("BUSY", 7, kind=Kind.READ_ONLY),
        Field("FLAG", 6, kind=Kind.WRITE_1_TO_CLEAR),
        Field("MODE", 1, 0, values=["off", "slow", "fast"]),
    ],
    width=2,
    fixed=0x0F00,
)


def test_parse_and_explain():
    assert MIXED.parse(0xEA82) == {"TRIM": -2, "BUSY": 1, "FLAG": 0, "MODE": 2}
    assert MIXED.explain(0xEA82)[1] == "TRIM=-2 BUSY=1 FLAG=0 MODE=fast"


@given(trim=st.integers(-8, 7), mode=st.integers(0, 3))
def test_build_keeps_the_other_bits_at_their_reset_value(trim, mode):
    assert MIXED.build(TRIM=trim, MODE=mode) == trim % 16 << 12 | 0x0A00 | mode


@pytest.mark.parametrize("fields", [{"MODE": 4}, {"TRIM": 8}, {"MOOD": 1}])
def test_build_refuses_what_does_not_fit(fields):
    with pytest.raises(ValueError, match=f"MIXED .*{next(iter(fields))}"):
        MIXED.build(**fields)


@pytest.mark.parametrize(("written", "after"), [(0xFFFF, 0xFABF), (0x0000, 0x0AC0)])
def test_a_write_respects_each_bits_kind(written, after):
    assert MIXED.after_write(0x0AC1, written) == after


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"reset": 256}, "does not fit"),
        ({"fields": [Field("A", 8)]}, "A must lie within bits 7:0"),
        ({"fields": [Field("A", 0, 3)]}, "A must give its high bit first"),
        ({"fields": [Field("A", 3, 0), Field("B", 3)]}, "B overlaps"),
    ],
)
def test_an_impossible_register_is_refused(arguments, complaint):
    with pytest.raises(ValueError, match=complaint):
        Register(0, "R", **arguments)
