from fractions import Fraction

import numpy as np
import pytest

from busemu.traces.rates import RateEstimator, parse_rate


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        ("4 MHz", 4e6),
        ("500kHz", 5e5),
        ("4e+06Hz", 4e6),
        ("6,25 MS/s", 6.25e6),
        ("1 GSa/s", 1e9),
        ("0 Hz", None),
        ("-1 Hz", None),
        ("9e99", None),
        ("", None),
    ],
)
def test_rates_as_tools_write_them(text, rate):
    assert parse_rate(text) == rate


@pytest.mark.parametrize("rate", [100_000, 4_000_000, 16_000_000, 24_000_000, 500_000_000])
def test_the_rate_is_recovered_from_times_printed_to_the_nanosecond(rate):
    samples = np.cumsum(np.random.default_rng(0).integers(1, 50, 2000))
    estimator = RateEstimator(Fraction(1, 10**9))
    for part in np.array_split(np.rint(samples * 1e9 / rate).astype(np.int64), 3):
        estimator.feed(part)
    assert estimator.rate == rate


def test_edges_a_nanosecond_apart_are_not_one_rounded_sample():
    estimator = RateEstimator(Fraction(1, 10**9))
    estimator.feed(np.array([0, 10**6, 10**6 + 1, 2 * 10**6]))
    assert estimator.rate == 10**9
