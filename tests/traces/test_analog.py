import numpy as np
import pytest
from capture_files import analog_sr_members, bits, scope_csv, volts
from capture_signals import CHANGES, SAMPLES, changes, changes_in

from busemu.traces import load

SCL = bits(SAMPLES, 0)


@pytest.fixture
def levels_of(saved):
    return lambda values, **options: changes_in(load(saved(analog_sr_members(values)), **options))


@pytest.mark.parametrize(("low", "high"), [(0, 5), (0.3, 1.2), (0, 0.18), (0, 33), (-1.65, 1.65)])
def test_the_threshold_follows_the_channels_own_levels(levels_of, low, high):
    assert levels_of(volts(SAMPLES, 0, low, high)) == changes(SCL)


def test_a_slow_noisy_edge_is_one_edge(levels_of):
    ramp = np.linspace(0, 3.3, 100) + np.resize([0.2, -0.2], 100)
    found = levels_of([0] * 500 + [*ramp] + [3.3] * 500 + [*ramp[::-1]] + [0] * 500)
    assert [level for _, level in found] == [0, 1, 0]


def test_a_short_burst_in_a_long_idle_capture_is_found(levels_of):
    samples = [3] * 50_000 + SAMPLES
    assert levels_of(volts(samples, 1)) == changes(bits(samples, 1))


def test_a_few_wild_samples_do_not_move_the_threshold(levels_of):
    values = volts(SAMPLES, 0)
    values[:3] = [40, float("inf"), float("nan")]
    assert levels_of(values) == changes(SCL)


@pytest.mark.filterwarnings("error")
def test_a_signalling_nan_changes_nothing(saved):
    members = analog_sr_members(volts(SAMPLES, 0))
    members["analog-1-1-1"] += bytes.fromhex("01 00 80 7F")
    assert changes_in(load(saved(members))) == changes(SCL)


@pytest.mark.parametrize(("mean", "level"), [(0, 0), (3.3, 1)])
@pytest.mark.parametrize("noise", [0, 0.08])
def test_noise_on_a_steady_line_is_no_traffic(levels_of, mean, level, noise):
    assert levels_of(np.random.default_rng(0).normal(mean, noise, 5000)) == [(0, level)]


def test_a_given_threshold_replaces_the_channels_own(levels_of):
    values = [0] * 10 + [1.2] * 10 + [5] * 10
    assert levels_of(values) == [(0, 0), (20, 1)]
    assert levels_of(values, threshold=0.6) == [(0, 0), (10, 1)]


def test_a_given_threshold_applies_to_csv_too(saved):
    assert changes_in(load(saved(scope_csv()), threshold=1.65)) == CHANGES
    assert changes_in(load(saved(scope_csv()), threshold=5)) == [(0, 0)]
