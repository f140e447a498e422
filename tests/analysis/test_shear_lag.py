import math

import numpy as np
import pytest
from pytest import approx

from analysis.errors import AnalysisError
from analysis.sections import parse_section
from analysis.shear_lag import Gauge, Station, StressSurvey, box_field, effective_width_ratio, estimate

KGF = 9.80665
E, POISSON, LEVELS = 205_000, 0.3, (100, 200, 300)
STATION = Station("corner", 225, Gauge("ox", "oy", "od"), Gauge("ix", "iy", "id"))


@pytest.mark.parametrize(
    ("name", "radius", "tonnes", "shear", "relief"),
    [
        ("BOX-600x450x8", 75, 15, 114, 1 - 1.5 * 7 / 64),
        ("BOX-600x450x8", 150, 12, 99, 1 - 1.5 * 3 / 16),
        ("BOX-450x600x8", 75, 15, 83, 1 - 1.2 * 5 / 36),
        ("BOX-450x600x8", 150, 12, 71, 1 - 1.2 * 2 / 9),
    ],
)
def test_nakai_table_5_and_equation_3(name, radius, tonnes, shear, relief):
    found = estimate(parse_section(name, radius=radius), 1200, tonnes * 1000 * KGF)
    assert found.web_shear / KGF * 100 == approx(shear, abs=0.6)
    assert found.relief_factor == approx(relief)
    assert bool(found.warnings) == (radius / int(name[4:7]) > 1 / 4)


def test_peak_stress_and_distribution_of_specimen_a():
    found = estimate(parse_section("BOX-600x450x8", radius=75), 1200, 147_100, effective_width=150)
    square, rounded = (600 * 450**3 - 584 * 434**3) / 12, 52_546e4
    reference = 147_100 * 300 * 221 / ((300 * 450**3 - 284 * 434**3) / 12) * square / rounded
    assert found.peak_stress == approx(reference * (1 - 1.5 * 7 / 64) * 1.10, rel=1e-4)
    assert found.stress([0, -225]) == approx(reference * 1.28 * np.array([0.25, 1 - 0.75 * 7 / 16]), rel=1e-4)
    assert found.height_ratio(296) == approx(150 / 221)


def test_effective_width():
    assert [effective_width_ratio(x) for x in (0.01, 0.25, 0.5)] == approx([1, 0.54125, 0.3])
    assert [effective_width_ratio(x, spread=True) for x in (0.01, 0.25, 0.5)] == approx([1, 0.6, 0.3])


def test_outside_the_tests():
    assert "only 2 to 2.7" in estimate(parse_section("BOX-600x450x8", radius=75), 6000, 1e5).warnings[0]
    with pytest.raises(AnalysisError, match="for boxes"):
        estimate(parse_section("H-400x200x8x13"), 1200, 1e5)


def test_the_box_model_is_in_equilibrium_and_becomes_beam_theory_on_a_long_span():
    box = parse_section("BOX-600x450x8", radius=75)
    for span in (1200, 60_000):
        field = box_field(box, span, E, 79_000)
        moment = span / 4 - span / 12 / 8  # of 1 N on a bearing of a twelfth of the span
        wall = np.append(0, np.cumsum(np.hypot(np.diff(field.across), np.diff(field.height))))
        assert 4 * 8 * np.trapezoid(field.stress * field.height, wall) == approx(moment, rel=0.003)
    assert field.stress == approx(moment * field.height / 52_546e4, rel=0.01)
    assert field.deflection == approx(span**3 / (48 * E * 52_546e4), rel=0.005)
    half_section = 4 * 8 * np.trapezoid(field.height, wall) / 2
    assert field.web_shear == approx(0.5 * half_section / (52_546e4 * 2 * 8), rel=0.01)  # V·Q/(I·t)


def readings(load, response=None):
    """Simulated rosettes on a plate with, per kN, 0.2 MPa along, 0.03 across, 0.05 of shear and 0.04 of bending."""
    rows, response = {"load": load}, load if response is None else response
    for face, along in (("o", 0.24), ("i", 0.16)):
        x, y = (along - POISSON * 0.03) / E, (0.03 - POISSON * along) / E
        diagonal = (x + y) / 2 + 0.05 * (1 + POISSON) / E
        rows |= {
            face + axis: 1e6 * strain * response + 37 for axis, strain in zip("xyd", (x, y, diagonal), strict=True)
        }
    return rows


def cycles():
    return np.concatenate([np.interp(np.arange(40), [0, 15, 25, 39], [0, top, top, 0]) for top in LEVELS * 3])


def bows(survey):
    return {bow.channel: bow.value for bow in survey.nonlinearity()}


def surveyed(rows, block=10_000):
    survey = StressSurvey("load", [STATION])
    for start in range(0, len(rows["load"]), block):
        survey.add({name: values[start : start + block] for name, values in rows.items()})
    return survey


@pytest.mark.parametrize("load", [cycles(), np.linspace(0, 300, 40)], ids=["cycles", "ramp"])
@pytest.mark.parametrize("sign", [1, -1])
def test_rosettes_on_both_faces_give_mid_plane_stress(load, sign):
    rows = readings(sign * load, load)
    rows["ox"][::7] = rows["load"][5] = math.nan
    survey = surveyed(rows)
    (stress,) = survey.stresses()
    assert (stress.along, stress.across, stress.shear, stress.plate_bending) == approx((0.2, 0.03, 0.05, 0.04))
    assert stress.principal == approx(np.linalg.eigvalsh([[0.2, 0.05], [0.05, 0.03]])[::-1])
    assert np.nanmax(list(bows(survey).values())) < 1e-9


@pytest.mark.parametrize("repeats", [1, [4, 4, 4, 50, 4, 4, 4, 4, 4]], ids=["one reading a level", "holds"])
def test_cycles_are_weighted_by_their_level_and_the_preload_is_left_out(repeats):
    load = np.repeat([0.0, 150, 0, 100, 0, 200, 0, 300, 0], repeats)
    survey = surveyed(readings(load, np.select([load == 100, load == 150], [160, 400], load)))
    assert [level for level, _ in survey.cycles()] == approx([100, 200, 300])
    assert survey.stresses()[0].along == approx(0.2 * (1 * 1.6 + 2 * 1 + 3 * 1) / 6)


def test_a_scanner_that_reads_strain_later_than_load_and_a_spike_change_nothing():
    load = np.concatenate([np.interp(np.arange(40), [4, 15, 25, 36], [0, top, top, 0]) for top in LEVELS * 3])
    rows = readings(load.copy(), np.interp(np.arange(360) + 0.8, np.arange(360), load))
    rows["load"][47] = 700
    survey = surveyed(rows)
    assert (survey.stresses()[0].along, survey.peak, len(survey.cycles())) == approx((0.2, 300, 8))
    assert bows(survey)["ox"] < 1e-9


def test_noise_is_not_proven_nonlinearity():
    load, random = np.repeat([0.0, 100, 200, 300, 0], 3), np.random.default_rng(0)
    found = [
        surveyed({name: v + (name != "load") * random.normal(0, 8, 15) for name, v in readings(load).items()})
        for _ in range(50)
    ]
    assert max(bow.value for survey in found for bow in survey.nonlinearity()) > 0.04
    assert max(bow.proven for survey in found for bow in survey.nonlinearity()) < 0.02


def test_nonlinearity_is_the_bow_over_the_range():
    load = cycles()
    assert bows(surveyed(readings(load, load + 0.08 * load * (1 - load / 300))))["ox"] == approx(0.02, rel=0.03)


def test_the_block_size_changes_nothing():
    rows = readings(cycles(), cycles() + np.random.default_rng(0).normal(0, 2, 360))
    whole, single = surveyed(rows), surveyed(rows, block=1)
    assert single.per_load() == approx(whole.per_load())
    assert bows(single) == approx(bows(whole))


def test_what_is_not_known_is_not_guessed():
    assert math.isnan(StressSurvey("load", [STATION]).stresses()[0].along)
    assert math.isnan(surveyed(readings(np.full(9, 100.0))).stresses()[0].along)
    assert math.isnan(bows(surveyed(readings(np.array([0.0, 100, 0, 100]))))["ox"])
    assert math.isnan(surveyed(readings(cycles()) | {"ix": np.full(360, math.nan)}).stresses()[0].along)
    with pytest.raises(AnalysisError, match='"ox"'):
        surveyed({"load": cycles()})
