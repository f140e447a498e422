"""What is done differently for speed gives the answer of the plain way."""

import math

import numpy as np
import pytest

from analysis.thinning import thinned
from daq.calibration import ROWS_AT_ONCE, Calibration, Converter
from daq.control.bench import Bench
from drivers.base import Block
from tests.benchmarks.speed.rig import AMPLIFIER, plan_in


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    return plan_in(tmp_path_factory.mktemp("rig"), {"rate": "1 mm/s"})


@pytest.mark.parametrize("zero", [None, 0.5, 9.0, math.nan])
@pytest.mark.parametrize("gain", [1.0, -1.0])
def test_a_table_converts_alike_in_a_block_and_alone(zero, gain):
    calibration = Calibration("V", "mm", gain, table=((0.0, 0.0), (1.0, 10.0), (2.0, 25.0)))
    raw = np.array([-1, -0.01, 0, 0.7, 1.5, 2, 3, math.inf, math.nan])
    with np.errstate(invalid="ignore"):
        convert, expected = Converter([calibration], [zero]), calibration.value(raw, zero)
        np.testing.assert_allclose(convert(raw[:, None])[:, 0], expected)
        np.testing.assert_allclose([convert(np.array([[reading]])).item() for reading in raw], expected)


@pytest.mark.parametrize(
    ("channel", "value", "over", "rows", "tripped"),
    [
        ("load_left", 250, [0], 3 * ROWS_AT_ONCE, ["load_left"]),
        ("load_left", 250, [2 * ROWS_AT_ONCE], 2 * ROWS_AT_ONCE + 1, ["load_left"]),
        ("strain_left", 3800, [ROWS_AT_ONCE - 1, ROWS_AT_ONCE], 2 * ROWS_AT_ONCE, ["strain_left"]),  # two in a row
        ("strain_left", 3800, [ROWS_AT_ONCE - 1, ROWS_AT_ONCE + 1], 2 * ROWS_AT_ONCE, []),
        ("lateral_top", 63, [0], 1, ["twist"]),  # 63 mm over 250 mm is past 0.25 rad
        ("lateral_top", 62, [0], 1, []),
        ("lateral_top", -63, [5], 9, ["twist"]),
        ("lateral_top", -63, [700], ROWS_AT_ONCE, ["twist"]),
    ],
)
def test_limits_see_every_row_of_any_block(plan, clock, channel, value, over, rows, tripped):
    bench, alarms = Bench(plan.rig, plan.devices, clock, None, plan.elastic_limits), []
    bench.set_zeros({})
    bench.on_alarm = alarms.append
    raw = np.zeros((rows, 64))
    raw[over, bench.place(channel)[1]] = plan.rig.channels[channel].calibration.raw(value)
    bench.device_readings[AMPLIFIER].accept(Block(np.linspace(0, 1, rows), raw))
    assert [alarm.key.rpartition(":")[2] for alarm in alarms] == tripped


def test_a_thinned_block_keeps_real_rows_with_their_peaks_and_drop_outs():
    rows = {"time": np.arange(50_000.0), "a": np.random.default_rng(1).normal(size=50_000)}
    rows["a"][[1234, 1235, 1236, 40_001]] = 50, math.nan, -60, 40
    kept = thinned(rows, 400)
    assert 200 <= len(kept["time"]) <= 450
    assert {0, 1234, 1235, 1236, 40_001, 49_999} <= set(kept["time"])
    np.testing.assert_array_equal(kept["a"], rows["a"][kept["time"].astype(int)])


def test_a_reading_over_range_does_not_hide_a_trip_in_a_large_block(plan, clock):
    bench, alarms = Bench(plan.rig, plan.devices, clock, None, plan.elastic_limits), []
    bench.set_zeros({})
    bench.on_alarm = alarms.append
    raw, column = np.zeros((ROWS_AT_ONCE, 64)), bench.place("strain_left")[1]
    raw[[3, 500, 501], column] = math.inf, *[plan.rig.channels["strain_left"].calibration.raw(3800)] * 2
    bench.device_readings[AMPLIFIER].accept(Block(np.linspace(0, 1, len(raw)), raw))
    assert [alarm.key.rpartition(":")[2] for alarm in alarms] == ["strain_left"]
