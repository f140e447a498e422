import math

import numpy as np
import pytest

from bucklab.report.budget import budget_blocks, budget_of
from bucklab.report.chain import chain_of
from bucklab.study import Choices, study

_MAPPING = """
[geometry]
arm = "2 m"
arm_uncertainty = "10 mm"
gap_uncertainty = "5 mm"
[derived]
moment = { type = "moment", load = "jack" }
twist = { type = "twist", top = "top", bottom = "bottom", gap = "250 mm" }
[analysis]
load = "moment"
twist = "twist"
"""


def budget_for(path, **options):
    choices = Choices(**options)
    found = study(path, choices, plots=True)
    return budget_of(found, found.view().figures, chain_of(found), choices.window)


def slopes(budget, key):
    return {link.name: term.sensitivity for link, term in zip(budget.links, budget.terms[key], strict=True)}


def test_a_runs_peak_carries_its_load_cells_and_arm(original):
    budget = budget_for(original)
    peak = next(figure for figure in budget.figures if figure.key == "peak")
    total = budget.total(peak)
    # The moment is the mean of two cells (0.3 and 0.8 %) times the arm (2 mm in 1000).
    assert total.instruments == pytest.approx(math.hypot(0.0015, 0.004, 0.002), rel=0.01)
    assert total.worst_case == pytest.approx(0.0075, rel=0.01) and total.complete
    assert "predicted" not in budget.terms


def test_an_unstated_gauge_is_shown_as_such(original):
    budget = budget_for(original)
    rows = {row[0]: row for row in budget_blocks(budget)[1].rows}
    assert rows["strain_left"][1] == "not stated" and "strain_left" in budget.missing()
    assert rows["Combined"][-1].startswith("≥")


def write_beam(folder, moment):
    """Twist follows Southwell's curve for 100 kN·m exactly; the sideways movement follows another."""
    twist, sideways = 0.005 * moment / (100 - moment), 3 * moment**2 / (100**2 - moment**2)
    top, bottom = sideways + 125 * twist, sideways - 125 * twist
    header = "jack [kN],top [mm],bottom [mm]"
    np.savetxt(folder / "beam.csv", np.c_[moment / 2, top, bottom], "%.7f", ",", header=header, comments="")
    (folder / "mapping.toml").write_text(_MAPPING, encoding="utf-8")
    return top, bottom


def test_a_common_scale_on_twist_cancels_but_unequal_scales_do_not(tmp_path):
    moment = np.linspace(0, 80, 81)
    top, bottom = write_beam(tmp_path, moment)

    def southwell(twist):
        return 1 / np.polyfit(twist[40:], twist[40:] / moment[40:], 1)[0]

    expected = math.log(southwell(0.99 * top - bottom) / southwell(top - bottom), 0.99)
    budget = budget_for(tmp_path / "beam.csv", mapping=tmp_path / "mapping.toml", window=(39.5, 81))
    found = slopes(budget, "southwell")
    assert abs(expected) > 0.1 and found["top"] == pytest.approx(expected, rel=0.15)
    assert found["bottom"] == pytest.approx(-expected, rel=0.15)
    assert found["Transducer gap of twist"] == pytest.approx(0, abs=1e-6)
    assert (found["jack"], found["Arm length"]) == pytest.approx((1, 1))
    assert budget.missing() == ["jack", "top", "bottom"]


def test_a_long_hold_does_not_crowd_the_ramp_out_of_the_reduced_copy(tmp_path):
    ramp = np.linspace(0, 80, 400)
    write_beam(tmp_path, ramp)
    short = slopes(budget_for(tmp_path / "beam.csv", mapping=tmp_path / "mapping.toml"), "southwell")
    write_beam(tmp_path, np.r_[np.full(200_000, 0.01), ramp])
    long = slopes(budget_for(tmp_path / "beam.csv", mapping=tmp_path / "mapping.toml"), "southwell")
    assert long == pytest.approx(short, abs=0.02)
