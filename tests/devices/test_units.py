import pytest

from busemu.devices.units import milliamps, parse_quantity, si


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("24.3k", "Ω", 24_300),
        ("24k3", "Ω", 24_300),
        ("24.3 KOhm", "Ω", 24_300),
        ("1MΩ", "Ω", 1e6),
        ("1k\u2126", "Ω", 1e3),
        ("470R", "Ω", 470),
        ("52ms", "s", 0.052),
        ("52MS", "s", 0.052),
        ("51\u00b5s", "s", 51e-6),
        ("51\u03bcs", "s", 51e-6),
        (" .5 s ", "s", 0.5),
        ("1e-3", "s", 0.001),
        ("400kHz", "Hz", 400e3),
        ("4mhz", "Hz", 4e6),
        ("1ghz", "Hz", 1e9),
        ("10uA", "A", 10e-6),
        ("-40C", "°C", -40),
    ],
)
def test_quantities(text, unit, value):
    assert parse_quantity(text, unit) == value


@pytest.mark.parametrize("text", ["", "ms", "nan", "inf", "1,5", "5 V", "1e999", "0x10", "5 m s"])
def test_what_is_no_time(text):
    with pytest.raises(ValueError, match="not a number such as 52ms"):
        parse_quantity(text, "s")


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (0, "s", "0 s"),
        (51e-6, "s", "51 µs"),
        (0.99999, "s", "1 s"),
        (3600, "s", "3600 s"),
        (400e3, "Hz", "400 kHz"),
        (-0.01234, "A", "-12.3 mA"),
    ],
)
def test_si(value, unit, text):
    assert si(value, unit) == text


@pytest.mark.parametrize(
    ("amperes", "text"),
    [(0, "0"), (0.000109, "0.109"), (0.014, "14.0"), (0.3999, "400"), (2, "2000")],
)
def test_milliamps_have_three_figures(amperes, text):
    assert milliamps(amperes) == text
