import numpy as np
import pytest

from daq.control.stroke_noise import StrokeNoise


def measured(readings, period=0.1, at_rest=True):
    noise = StrokeNoise()
    for number, reading in enumerate(readings):
        noise.see(number * period, reading, at_rest)
    return noise


def scatter(count, seed=1):
    return np.random.default_rng(seed).normal(0, 0.02, count)


def test_the_band_is_six_standard_deviations():
    assert np.mean([measured(scatter(62, seed)).band for seed in range(50)]) == pytest.approx(0.12, rel=0.06)


def test_neither_a_leak_nor_a_slip_nor_a_spike_counts_as_noise():
    readings = scatter(62) - 0.05 * np.arange(62)
    readings[20:] += 8.0
    readings[40] += 3.0
    assert measured(readings).band == pytest.approx(measured(scatter(62)).band, rel=0.15)


def test_noise_that_a_filter_has_smoothed_is_not_underrated():
    smoothed = np.convolve(scatter(700), np.ones(8), "valid") / np.sqrt(8)
    assert measured(smoothed, period=0.01).band == pytest.approx(0.12, rel=0.25)


def test_it_is_known_after_ten_readings_at_rest_or_fewer_of_a_slow_logger():
    assert [measured(scatter(count)).is_known for count in (9, 10)] == [False, True]
    assert measured(scatter(4), period=5.0).is_known
    assert not measured(scatter(50), at_rest=False).is_known
