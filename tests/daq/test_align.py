import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from analysis.thinning import Trace
from daq.align import Aligner
from daq.rows import Gate

DONE = {"slow": math.inf, "fast": math.inf}


def line(times):
    times = np.asarray(times, dtype=float)
    return times, (3 * times + 1)[:, None]


def aligner(awaited=("fast",)):
    return Aligner("slow", {"slow": 1, "fast": 1}, {"slow": 3.0, "fast": 0.5}, awaited)


@given(st.lists(st.integers(1, 30), min_size=1, max_size=20))
def test_a_straight_line_comes_through_however_the_readings_are_cut(sizes):
    fast, slow = np.arange(0, 10.01, 0.1), np.arange(0.33, 9.9, 0.7)
    joined, times, values, start = aligner(), [], [], 0
    for end in [*np.cumsum(sizes), 1000]:
        joined.add("fast", [line(fast[start:end])])
        joined.add("slow", [line(slow[(slow >= start / 10) & (slow < end / 10)])])
        taken, aligned = joined.take({})
        times, values, start = [*times, *taken], [*values, *aligned["fast"][:, 0]], end
    assert np.allclose(times, slow) and np.allclose(values, 3 * slow + 1)


def test_nothing_is_interpolated_across_a_gap():
    joined = aligner()
    joined.add("fast", [line([0, 0.2, 2.0, 2.2])])
    joined.add("slow", [line([0.1, 1.0, 2.1, 5.0])])
    assert np.allclose(joined.take(DONE)[1]["fast"][:, 0], [1.3, np.nan, 7.3, np.nan], equal_nan=True)


def test_a_device_that_is_only_watched_delays_nothing():
    joined = aligner(awaited=())
    joined.add("fast", [line([0.0])])
    joined.add("slow", [line([0.3, 1.0])])
    times, aligned = joined.take({})
    assert times.tolist() == [0.3, 1.0] and np.allclose(aligned["fast"][:, 0], [1.0, np.nan], equal_nan=True)


def test_rows_count_from_the_last_zero_and_while_the_gate_is_open():
    gate = Gate()
    for time, kind, is_open in [(1, "zero", None), (2.5, "zero", None), (4.5, "gate", False), (6.5, "gate", True)]:
        gate.see({"time": time, "kind": kind, "open": is_open})
    kept = [
        gate.select({"time": np.array(times, dtype=float)})["time"].tolist() for times in ([0, 2, 3], [4, 5], [6, 7])
    ]
    assert kept == [[3], [4], [7]]


def test_a_trace_stays_small_and_keeps_every_channels_peaks():
    random = np.random.default_rng(1)
    rows = {"a": random.normal(size=200_000), "b": np.linspace(0, 1, 200_000)}
    rows["a"][[1234, 150_000]], rows["a"][5000:6000] = (50, -60), np.nan
    trace = Trace(["a", "b"], capacity=500)
    for start in range(0, 200_000, 777):
        trace.add({name: column[start : start + 777] for name, column in rows.items()})
    assert 100 < len(trace) <= 500
    assert (np.nanmax(trace["a"]), np.nanmin(trace["a"])) == (50, -60)
    assert trace["b"][np.nanargmax(trace["a"])] == rows["b"][1234] and (np.diff(trace["b"]) > 0).all()
