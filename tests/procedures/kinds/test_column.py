"""The column kind: its model against closed forms, a whole test, and other loggers' files."""

import math

import numpy as np
import pytest
from pytest import approx

from analysis.columns import PeakWatch, column_path, euler_load
from analysis.sections import parse_section
from analysis.strength import Steel
from bucklab.study import study
from procedures.kinds import kind_of
from procedures.plan_reader import make_plan, read_sources
from tests.simulation import write_template

AREA, IY, E = 2104, 2 * 8 * 100**3 / 12 + 84 * 6**3 / 12, 205_000  # the template's H-100x100x6x8
EULER = math.pi**2 * E * IY / 3200**2 / 1e3
QUICK = {"procedure.rate": "0.4 mm/s", "procedure.unload_rate": "0.5 mm/s", "procedure.bed_in": None}
MAPPING = """
[analysis]
load = "P"
lateral = ["u"]
[specimen]
name = "C2"
section = "H-100x100x6x8"
span = "3.2 m"
fabrication = "welded"
yield_stress = "235 MPa"
stub_column_yield = "300 MPa"
coupon_yield = "320 MPa"
measured_area = "2000 mm^2"
"""


@pytest.mark.parametrize("slenderness", [0.5, 1.0, 1.6])
def test_a_flat_bar_yields_at_perry_s_load_and_peaks_at_jezek_s(slenderness):
    bar, stress = parse_section("RECT-100x40"), 300
    length = slenderness * math.pi * bar.ry * math.sqrt(E / stress)
    bow, squash = length / 500, 4000 * stress
    path = column_path(bar, length, euler_load(bar, length), bow, E, Steel(stress))
    eta, euler = 6 * bow / 40, 1 / slenderness**2
    middle = (1 + (1 + eta) * euler) / 2
    assert np.interp(1, path.yield_ratio, path.load) / squash == approx(
        middle - math.sqrt(middle**2 - euler), rel=0.005
    )
    s = np.linspace(0.01, 0.99, 5000)  # yield on one side: s/euler = (1 − η·s/(3·(1 − s)))³
    assert path.load.max() / squash == approx(s[s / euler < (1 - eta * s / (3 * (1 - s))) ** 3].max(), rel=0.01)
    assert path.peak_reached


def test_a_whole_test_ends_on_the_fall_of_the_load_and_is_placed_on_the_curves(simulate):
    sim = simulate("column", test=QUICK)
    predicted, result = kind_of(sim.plan.subject).outlook(sim.plan).facts, sim.start().finish()
    assert (result["stop_reason"], result["predicted"]) == ("load_drop", approx(EULER))
    assert result["southwell"]["value"] == approx(EULER, rel=0.02)
    # The convex face turns where d/dP of P/A − P·δ0·c/(I·(1 − P/Pe)) is zero.
    assert result["reversal"]["value"] == approx(EULER * (1 - math.sqrt(3.2 * 50 * AREA / IY)), rel=0.02)
    assert result["reversal"]["value"] == approx(predicted["reversal"]["load"], rel=0.02)
    slenderness = math.sqrt(AREA * 0.290 / EULER)
    assert result["column"] == {
        "slenderness": approx(slenderness),
        "strength": approx(result["peak"] / (AREA * 0.290)),
        "lower_bound": False,
        "group": 1,
        "yield_source": "coupon",
        "area_source": "nominal",
        "curves": {
            "fukumoto-1": approx(0.942 / slenderness**2),
            "ssrc-2": approx(-0.111 + 0.636 / slenderness + 0.087 / slenderness**2),
            "eccs-c": approx(0.308, abs=1e-3),
        },
    }
    assert result["residual_strain"]["value"] > 300
    stored = study(sim.folder, plots=True)
    for key in ("peak", "reversal", "column"):
        assert stored.result[key] == result[key]
    assert [plot.key for plot in stored.view().plots] == ["deflection", "strain", "southwell", "stiffness", "curves"]


def test_a_column_kept_elastic_gives_only_a_lower_bound(simulate):
    result = simulate("column", test=QUICK | {"procedure.stay_elastic": True}).start().finish()
    assert (result["stop_reason"], result["column"]["lower_bound"]) == ("elastic_limit", True)
    assert result["residual_strain"]["value"] < 30


def test_the_prediction_follows_the_axis_and_the_effective_length(tmp_path):
    changes = {"specimen.axis": "strong", "specimen.k": 0.7}
    plan = make_plan(read_sources(write_template(tmp_path, "column", test=changes)))
    assert plan.prediction.value == approx(EULER * (100 * 100**3 - 94 * 84**3) / 12 / IY / 0.49)
    assert any("weak axis first" in warning for warning in kind_of(plan.subject).outlook(plan).warnings)


def loading(past_peak):
    """A simulated column that is then unloaded, with noise and a spike on each channel."""
    bend = np.linspace(0, 30 if past_peak else 12, 400)
    load = np.minimum(260 * bend / (bend + 3), 280 - 3 * bend)
    rows = np.hstack([[load, bend], [np.linspace(load[-1], 0, 200), np.linspace(bend[-1], 0.6 * bend[-1], 200)]])
    rows += np.random.default_rng(0).normal(0, [[0.2], [0.01]], rows.shape)
    rows[0, 200], rows[1, 500] = 400, 90
    return rows, load.max()


@pytest.mark.parametrize("past_peak", [False, True])
@pytest.mark.parametrize("block", [1, 1000])
def test_only_a_fall_under_growing_deformation_passes_the_peak(past_peak, block):
    (rows, peak), watch = loading(past_peak), PeakWatch(0.5)
    for start in range(0, rows.shape[1], block):
        watch.add(*(-rows[:, start : start + block]))
    assert watch.passed(peak) is past_peak


def test_a_logger_s_file_is_placed_by_its_mapping_s_specimen(cli, tmp_path):
    (load, bend), peak = loading(past_peak=True)
    np.savetxt(tmp_path / "c.csv", np.c_[-1e3 * load, bend], delimiter=",", header="P (N),u (mm)", comments="")
    (tmp_path / "map.toml").write_text(MAPPING, encoding="utf-8")
    result = cli("analyze", tmp_path / "c.csv", "--kind", "column", "--mapping", tmp_path / "map.toml", "--json").json
    placed = result["column"]
    assert result["predicted"] == approx(1e3 * EULER) and placed["strength"] == approx(peak / 600, rel=0.005)
    assert (placed["group"], placed["yield_source"], placed["lower_bound"]) == (2, "stub column", False)


def test_a_logger_s_file_needs_no_specimen(cli, shared):
    file = shared / "records/columns/long_column.csv"
    options = [
        "--kind",
        "column",
        "--load",
        "Force_N",
        "--strain",
        "SG_Adapter_A_pct",
        "SG_Adapter_B_pct",
        "--window",
        0,
        2000,
    ]
    result = cli("analyze", file, *options, "--json").json
    assert result["column"] is None and result["southwell"]["value"] == approx(927, rel=0.02)
    assert "needs a steel [specimen]" in cli("analyze", file, *options).out
