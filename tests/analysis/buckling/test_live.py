import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from analysis.buckling import BucklingAnalysis, Roles
from tests.analysis.buckling.closed_forms import CRITICAL, column, ideal_beam, joined, noisy, ramp
from tests.analysis.buckling.records import LOAD, ROLES, STRAIN, analysed, beam

GAUGES = Roles(LOAD, strain=STRAIN)
TURN = 0.8 * CRITICAL


def part(rows, start, stop):
    return {name: values[start:stop] for name, values in rows.items()}


def leaves(answer):
    if isinstance(answer, dict | list):
        return [leaf for item in (answer.values() if isinstance(answer, dict) else answer) for leaf in leaves(item)]
    return [answer]


@pytest.mark.parametrize("kind", ["spikes", "holds", "preload", "static"])
@settings(max_examples=3)
@given(sizes=st.lists(st.integers(0, 300), min_size=1, max_size=8))
@pytest.mark.long
def test_blocks_do_not_change_the_answer(kind, sizes):
    rows, live, start = beam("h250_1").record(kind), BucklingAnalysis(ROLES), 0
    rows[LOAD][700:712] *= 1.5
    while start < len(rows[LOAD]):
        for size in [*sizes, 1, 13]:
            live.add(part(rows, start, start + size))
            start += size
        if start % 5 == 0:  # asking must change nothing
            live.reversal()
    for cut, whole in zip(leaves(live.result().to_json()), leaves(analysed(rows).to_json()), strict=True):
        assert cut == (pytest.approx(whole, rel=1e-6) if isinstance(whole, float) else whole)


@pytest.mark.parametrize("count", [41, 600])
def test_the_flag_rises_at_flagged_at_and_stays_up(count):
    rows, live, seen = noisy(column(np.r_[ramp(0.95, count, 0), ramp(0.95, 30, 0)[::-1]])), BucklingAnalysis(GAUGES), []
    for row in range(len(rows[LOAD])):
        live.add(part(rows, row, row + 1))
        seen.append(live.reversal() if rows[LOAD][row] > 0.95 * TURN or live.flagged() else None)
        assert live.flagged() == (seen[-1] is not None and seen[-1].status == "found")
    first = [reversal and reversal.status for reversal in seen].index("found")
    assert {reversal.flagged_at for reversal in seen[first:]} == {analysed(rows, GAUGES).reversal.flagged_at}
    assert seen[first].flagged_at == pytest.approx(rows[LOAD][first], rel=2e-3)
    assert 0.95 * TURN < seen[first - 1].value <= 1.002 * TURN  # a true bound, although the load has passed it
    assert seen[first].value == pytest.approx(TURN, rel=0.02)


@pytest.mark.parametrize("share", [0.3, 0.6, 0.72])
def test_drift_in_a_hold_is_no_reversal(share):
    hold = column(np.full(3000, share * CRITICAL))
    hold[STRAIN[1]] += np.linspace(0, 25, 3000)
    onward = column(np.linspace(share, 0.78, 500) * CRITICAL)
    onward[STRAIN[1]] += 25
    assert analysed(noisy(joined(column(ramp(share)), hold, onward)), GAUGES).reversal.status == "not_reached"


@pytest.mark.parametrize("rows_a_slip", [470, 530, 610])
def test_a_slip_is_no_reversal(rows_a_slip):
    rows = column(ramp(0.5, 12000, 0), bow=8)
    held = np.arange(12000) // rows_a_slip * rows_a_slip
    mean, bending = (rows[STRAIN[0]] + rows[STRAIN[1]]) / 2, ((rows[STRAIN[0]] - rows[STRAIN[1]]) / 2)[held]
    rows[STRAIN[0]], rows[STRAIN[1]] = mean + bending, mean - bending
    assert analysed(noisy(rows), GAUGES).reversal.status == "not_reached"


@pytest.mark.parametrize("count", [30, 2000])
def test_unloading_with_a_set_is_no_reversal(count):
    down = column(ramp(0.75, count, 0)[::-1])
    down[STRAIN[1]] += 80
    assert analysed(noisy(joined(column(ramp(0.75, count, 0)), down)), GAUGES).reversal.status == "not_reached"


@pytest.mark.parametrize(("count", "length"), [(41, 1), (2000, 1), (2000, 2), (20000, 25)])
@pytest.mark.parametrize("channel", [LOAD, STRAIN[1]])
def test_spikes_move_neither_the_peak_nor_the_flag(count, length, channel):
    rows = noisy(column(ramp(0.75, count, 0)))
    for place, size in ((0.4, 400), (0.7, -90), (0.9, 300)):
        rows[channel][int(place * count) :][:length] += size
    result = analysed(rows, GAUGES)
    assert result.reversal.status == "not_reached"
    assert result.peak == pytest.approx(0.75 * CRITICAL, rel=3e-3)


def test_a_burst_in_the_load_does_not_blind_the_detector():
    rows = noisy(column(ramp(0.95, 20000)))
    rows[LOAD][5000:5020] = 900
    rows[LOAD][9000] = 9.9e37
    assert analysed(rows, GAUGES).reversal.value == pytest.approx(TURN, rel=0.01)


def test_a_long_wait_at_zero_raises_nothing():
    for seed in range(12):
        rows = noisy(ideal_beam(np.zeros(3000)), seed)
        rows[STRAIN[0]] += 20 * np.sin(np.linspace(0, 3, 3000))
        result = analysed(rows)
        assert (result.reversal.status, result.southwell.value, result.critical.value) == ("not_reached", None, None)


@pytest.mark.parametrize("rows_a_step", [8, 200])
def test_load_in_steps(rows_a_step):
    result = analysed(noisy(column(np.repeat(ramp(0.95, 20, 0), rows_a_step))), GAUGES)
    assert result.peak == pytest.approx(0.95 * CRITICAL, rel=3e-3)
    assert result.reversal.value == pytest.approx(TURN, rel=0.01)
    assert result.southwell.value == pytest.approx(CRITICAL, rel=0.01)


def test_memory_is_bounded():
    live, sizes = BucklingAnalysis(ROLES), []
    for shares in np.split(np.linspace(0, 0.9, 400_000), 4):
        live.add(noisy(ideal_beam(shares * CRITICAL)))
        sizes.append(len(pickle.dumps(live)))
    assert max(sizes) < 60_000
    assert live.result().critical.value == pytest.approx(CRITICAL, rel=0.01)


def test_gauges_that_never_read_give_no_lower_bound():
    rows = column(ramp(0.9)) | dict.fromkeys(STRAIN, np.full(2050, np.nan))
    assert analysed(rows, GAUGES).reversal.status == "no_gauges"


def test_no_rows():
    result = BucklingAnalysis(ROLES).result()
    assert (result.peak, result.reversal.value, result.southwell.status) == (None, None, "unreliable")


ODD = st.sampled_from([0.0, 1.0, -1.0, np.nan, np.inf, 1e-300, 1e29]) | st.floats(-1e3, 1e3)


@pytest.mark.filterwarnings("error")
@settings(max_examples=80)
@given(table=arrays(float, st.tuples(st.just(6), st.integers(0, 130)), elements=ODD), summed=st.booleans())
def test_no_data_can_make_it_fail(table, summed):
    table = np.nan_to_num(table, posinf=0).cumsum(axis=1) if summed else table
    answer = analysed(dict(zip(ROLES.names, table, strict=True))).to_json()
    assert json.loads(json.dumps(answer, allow_nan=False)) == answer
