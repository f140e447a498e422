import json

import numpy as np
import pytest

from analysis.buckling import BucklingAnalysis, Roles
from analysis.buckling.fitting import student_95
from analysis.buckling.imperfect import amplitude
from analysis.errors import AnalysisError
from tests.analysis.buckling.closed_forms import CRITICAL, column, ideal_beam, joined, noisy, ramp
from tests.analysis.buckling.records import LATERAL, LOAD, ROLES, STRAIN, TWIST, analysed, beam

COLUMN = Roles(LOAD, lateral=LATERAL[:1], strain=STRAIN)


@pytest.mark.parametrize("share", [0.8, 0.88, 0.95])
@pytest.mark.parametrize(("bow", "twist"), [(5, 0), (0, 0.01), (-2.5, -0.004), (5, -0.005), (0.5, 0)])
def test_ideal_beam(share, bow, twist):
    result = analysed(noisy(ideal_beam(ramp(share), bow, twist)))
    assert result.southwell.status == "ok"
    assert result.critical.value == pytest.approx(CRITICAL, rel=0.01)
    assert result.cross_checks.meck == pytest.approx(CRITICAL, rel=0.01)


@pytest.mark.parametrize("rows", [12, 41, 101, 3000])
def test_column(rows):
    result = analysed(noisy(column(ramp(0.95, rows, rest=0))), COLUMN)
    for value in (result.southwell.value, result.critical.value, result.cross_checks.lundquist):
        assert value == pytest.approx(CRITICAL, rel=0.015)
    if rows > 12:
        assert result.reversal.value == pytest.approx(0.8 * CRITICAL, rel=0.01)


def test_massey_is_exact_for_initial_twist():
    assert analysed(ideal_beam(ramp(0.9), 0, 0.01)).cross_checks.massey == pytest.approx(CRITICAL, rel=1e-3)


@pytest.mark.parametrize("rows", [10, 41, 2000])
@pytest.mark.parametrize("leak", [0, 1])
def test_a_straight_beam_gives_no_number(rows, leak):
    """`leak` is a transducer that picks up some of the in-plane deflection."""
    for seed in range(8):
        readings = noisy(ideal_beam(ramp(0.9, rows, rest=rows // 40), bow=0), seed)
        readings[TWIST] += leak * 2e-5 * readings[LOAD]
        readings[LATERAL[0]] += leak * 0.005 * readings[LOAD]
        result = analysed(readings)
        assert (result.reversal.status, result.southwell.value, result.critical.value) == ("not_reached", None, None)


@pytest.mark.parametrize("share", [0.05, 0.2, 0.35])
@pytest.mark.parametrize(("bow", "twist"), [(5, 0), (0, 0.05)])
def test_too_early_is_unreliable_with_a_reason(share, bow, twist):
    answer = analysed(noisy(ideal_beam(ramp(share), bow, twist))).to_json()
    for name in ("southwell", "critical"):
        assert (answer[name]["status"], answer[name]["value"]) == ("unreliable", None)
        assert answer[name]["reason"]


def test_the_fall_after_yielding_changes_nothing():
    loading = noisy(ideal_beam(ramp(0.9)))
    tail = {name: values[-1] * np.linspace(1, 3, 3000) for name, values in loading.items()}
    tail[LOAD] = loading[LOAD][-1] * np.linspace(0.995, 0.5, 3000)
    before, after = analysed(loading), analysed(joined(loading, tail))
    assert after.critical.value == pytest.approx(before.critical.value, rel=2e-3)
    assert after.southwell.value == pytest.approx(before.southwell.value, rel=2e-3)


def test_softening_before_the_peak_is_left_out_of_the_critical_fit():
    rows = ideal_beam(ramp(0.9))
    rows[LOAD] = rows[LOAD] - np.maximum(rows[LOAD] - 100, 0) ** 2 / 70
    critical = analysed(noisy(rows)).critical
    assert critical.value == pytest.approx(CRITICAL, rel=0.02)
    assert critical.window[1] < 100


def test_a_short_table_leaves_out_its_plastic_tail():
    loading = column(ramp(0.9, 15, rest=0))
    tail = {name: values[-1] * np.linspace(1.2, 3, 8) for name, values in loading.items()}
    tail[LOAD] = loading[LOAD][-1] * np.linspace(0.97, 0.6, 8)
    assert analysed(joined(loading, tail), COLUMN).southwell.value == pytest.approx(CRITICAL, rel=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_a_shuffled_table(seed):
    load = np.random.default_rng(seed).permutation(np.linspace(0.1, 0.95, 18) * CRITICAL)
    result = analysed(column(load), COLUMN)
    assert result.southwell.value == pytest.approx(CRITICAL, rel=0.01)
    assert result.reversal.value == pytest.approx(0.8 * CRITICAL, rel=0.02)


@pytest.mark.parametrize("broken", ["dead", "empty", "out of stroke"])
def test_one_broken_transducer_does_not_spoil_the_critical_estimate(broken):
    rows = noisy(ideal_beam(ramp(0.9)))
    top = rows[LATERAL[0]]
    rows[LATERAL[0]] = {"dead": 0 * top, "empty": np.nan * top, "out of stroke": np.minimum(top, 12)}[broken]
    assert analysed(rows).critical.value == pytest.approx(CRITICAL, rel=0.01)


def test_gauges_on_a_slower_logger():
    rows = noisy(column(ramp(0.95, 6000)))
    for name in STRAIN:
        rows[name][np.arange(len(rows[name])) % 100 > 0] = np.nan
    assert analysed(rows, COLUMN).reversal.value == pytest.approx(0.8 * CRITICAL, rel=0.01)


@pytest.mark.parametrize("kind", ["offset", "static"])
@pytest.mark.parametrize(("load", "twist", "strain"), [(-1, 1, 1), (1024, -180 / np.pi, -1e-6), (1e6 / 7, 1e3, 1e-4)])
def test_units_and_signs_do_not_matter(kind, load, twist, strain):
    rows = beam("h250_1").record(kind)
    factors = {LOAD: load, TWIST: twist, **dict.fromkeys(LATERAL, 1 / 25.4), **dict.fromkeys(STRAIN, strain)}
    roles = Roles(LOAD, TWIST, LATERAL, STRAIN, twist_in_rad=1 / abs(twist))
    plain, scaled = analysed(rows), analysed({name: factors[name] * rows[name] for name in rows}, roles)
    for name in ("reversal", "southwell", "critical"):
        assert getattr(scaled, name).value == pytest.approx(abs(load) * getattr(plain, name).value, rel=3e-3)


def test_plots_keep_the_channels_signs():
    rows = ideal_beam(ramp(0.9), bow=-5)
    rows[LOAD], rows[TWIST] = -rows[LOAD], rows[TWIST] + 0.01
    result = analysed(rows, window=(-130, -90))
    plot, curve = result.southwell.plot, result.critical.curves[TWIST]
    assert result.southwell.window == (90, 130)
    assert np.array_equal(plot.in_window, (plot.load <= -90) & (plot.load >= -130))
    assert plot.deflection == pytest.approx(ideal_beam(-plot.load, bow=-5)[TWIST], rel=0.01)
    assert np.diff(plot.line_ratio) / np.diff(plot.line_deflection) == pytest.approx(-1 / result.southwell.value)
    assert curve.fitted == pytest.approx(ideal_beam(-curve.load, bow=-5)[TWIST] + 0.01, abs=2e-4)


def test_a_window_given_late_overrides_the_first():
    live = BucklingAnalysis(ROLES, (60, 100))
    live.add(ideal_beam(ramp(0.9)))
    assert [live.result(window).southwell.window for window in ((90, 130), None)] == [(90, 130), (60, 100)]
    assert "holds 0 load levels" in live.result((500, 600)).southwell.reason


def test_json_has_the_documented_keys():
    answer = json.loads(json.dumps(analysed(noisy(ideal_beam(ramp(0.9)))).to_json(), allow_nan=False))
    assert {name: set(part) for name, part in answer.items() if name != "peak"} == {
        "reversal": {"status", "value", "flagged_at", "channel"},
        "southwell": {"status", "value", "low", "high", "window", "channel"},
        "critical": {"status", "value", "low", "high", "window", "channels"},
        "cross_checks": {"meck", "massey", "lundquist"},
        "zeros": {TWIST, *LATERAL, "mean of lateral_top_mm, lateral_bottom_mm", "(strain_left_ue − strain_right_ue)/2"},
        "left_out": set(),
        "warnings": set(),
    }


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: BucklingAnalysis(ROLES, (5, 5)), "holds no load"),
        (lambda: BucklingAnalysis(ROLES, (0, np.nan)), "holds no load"),
        (lambda: Roles(LOAD, strain=("a", "a")), "two different gauges"),
        (lambda: analysed({LOAD: np.zeros(3)}), 'no channel "twist_rad"'),
        (lambda: analysed({LOAD: np.zeros(3), TWIST: np.zeros(2)}, Roles(LOAD, TWIST)), "one value each"),
    ],
)
def test_bad_input_is_explained(action, message):
    with pytest.raises(AnalysisError, match=message):
        action()


def test_amplitude_solves_its_cubic():
    x, stiffening = np.linspace(0, 1.4, 141), np.array([[1e-8], [1e-4], [0.1]])
    root = amplitude(x, stiffening)
    assert (root >= 0).all()
    assert (1 - x) * root + stiffening * root**3 == pytest.approx(np.tile(x, (3, 1)), abs=1e-6)


@pytest.mark.parametrize(("freedom", "tabulated"), [(1, 12.706), (3, 3.182), (5, 2.571), (30, 2.042)])
def test_student_factor_matches_the_table(freedom, tabulated):
    assert student_95(freedom) == pytest.approx(tabulated, abs=0.01)
