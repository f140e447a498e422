"""The beam kinds' outlook, sketch and virtual specimens, against solid models and closed forms."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from bucklab.virtual.specimen import VirtualSpecimen, response_of
from daq.errors import InputError
from procedures.kinds import kind_of
from procedures.plan_reader import make_plan, read_sources
from tests.procedures.kinds.solid_models import solid_model, true_reversal
from tests.simulation import SHORT, write_template

RECORDS = ["yc7_bow1000", "h200_twist", "ipe_one_end"]
QUICK = SHORT | {"procedure.rate": "6 mm/s", "procedure.unload_rate": "20 mm/s"}
QUICK_RIG = {"safety.max_rate": "20 mm/s", "safety.lead": "3 mm", "safety.disagreement": "6 mm"}
NUMBERS = {"area": "4533 mm^2", "ix": "6.933e7 mm^4", "iy": "5.069e6 mm^4", "j": "9.87e4 mm^4", "iw": "1.073e11 mm^6"}


@pytest.fixture
def planned(tmp_path):
    def plan(template="uniform-moment", rig=None, **changes):
        test = {key.replace("__", "."): value for key, value in changes.items()}
        return make_plan(read_sources(write_template(tmp_path, template, test=test, rig=rig)))

    return plan


SOLID_MODELS = Path(__file__).parents[2] / "fixtures/records/beams"


def outlook(plan):
    return kind_of(plan.subject).outlook(plan)


@pytest.mark.parametrize("name", RECORDS)
def test_the_outlook_predicts_the_reversal_of_a_solid_model(planned, name):
    file = SOLID_MODELS / name / "curve.json"
    facts, template, test, rig = solid_model(file)
    found = outlook(planned(template, rig, **test)).facts
    assert found["reversal"] == approx(true_reversal(file, facts), rel=0.05)
    assert found["reverses_while_elastic"] and found["reverses_before_end"] and not found["imperfection"]["assumed"]


@pytest.mark.parametrize("name", RECORDS)
def test_a_rehearsal_on_a_solid_model_s_table_finds_its_reversal(simulate, name):
    facts, template, test, rig = solid_model(SOLID_MODELS / name / "curve.json")
    table = {"virtual.table": str(SOLID_MODELS / name / "curve.csv"), "procedure.direction_check": True}
    end = {"procedure.end": {"twist": "0.1 rad"}}
    rig |= QUICK_RIG | ({} if facts["both_jacks"] else {"limits.0.beyond": "195 kN"})
    result = simulate(template, test=QUICK | test | table | end, rig=rig).start().finish()
    assert (result["stop_reason"], result["reversal"]["status"]) == ("twist", "found")
    assert result["reversal"]["value"] == approx(facts["reversal_moment_kNm"], rel=0.02)


def test_a_yielding_beam_is_loaded_until_its_load_falls_as_the_outlook_said(simulate):
    changes = {
        "procedure.stay_elastic": False,
        "procedure.end": {"load_drop": "10 %", "stroke": "40 mm"},
        "virtual.model": "yielding",
    }
    beam = {"specimen.yield_stress": "235 MPa", "specimen.span": "4 m"}
    sim = simulate("uniform-moment", test=QUICK | changes | beam, rig=QUICK_RIG)
    predicted, result = outlook(sim.plan).facts, sim.start().finish()
    assert result["stop_reason"] == predicted["end"]["reason"] == "load_drop" and not result["fault"]
    assert result["peak"] == approx(predicted["ultimate"]["load"], rel=0.01)
    assert result["residual_strain"]["value"] > 300 and result["still_loaded"] is False


def test_a_beam_that_has_barely_yielded_springs_almost_all_the_way_back(planned):
    response = response_of(planned(virtual__model="yielding"))
    specimen = VirtualSpecimen(response)
    loaded, released = specimen.at(1.01 * response.elastic_until), specimen.at(0.0)
    assert released["load"] == approx(0, abs=1e-6) and 0 < released["twist"] < 0.05 * loaded["twist"]


def test_the_outlook_ends_where_a_gauge_reaches_the_elastic_fraction(planned):
    found, own_weight = outlook(plan := planned()), plan.prediction.dead_strain
    assert found.channels["strain_left"] + own_weight == approx(0.8 * 385 / 0.205, rel=1e-3) and 0 < own_weight < 20
    assert found.channels["moment"] == approx(found.jack_load) == found.facts["end"]["load"]  # on an arm of 1 m
    assert found.facts["imperfection"] == {"bow": approx(6), "twist": 0, "assumed": True}
    assert any("is assumed" in remark for remark in found.remarks) and not found.warnings


@pytest.mark.parametrize(
    ("changes", "elastic", "warning"),
    [
        ({"procedure__elastic_fraction": "15 %"}, True, "raise elastic_fraction"),
        ({"specimen__span": "2.5 m", "specimen__yield_stress": "235 MPa"}, False, "will be a lower bound"),
    ],
)
def test_the_outlook_warns_of_a_reversal_that_will_not_be_seen(planned, changes, elastic, warning):
    found = outlook(planned(**changes))
    assert (found.facts["reverses_while_elastic"], found.facts["reverses_before_end"]) == (elastic, False)
    assert warning in found.warnings[0]


def test_the_outlook_warns_when_no_gauge_is_where_the_beam_yields_first(planned):
    stocky = {"specimen__span": "3 m", "specimen__yield_stress": "235 MPa", "virtual": None}
    guarded, bare = (
        outlook(planned("one-end-moment", rig, **stocky)).warnings for rig in ({}, {"channels.strain_support": None})
    )
    assert [any("yield before its gauges" in text for text in found) for found in (guarded, bare)] == [False, True]


def test_the_outlook_warns_of_a_moment_derived_from_a_jack_that_stands_still(planned):
    found = outlook(planned(procedure__type="one-end-moment", procedure__jacks=["left"]))
    assert any('"moment" will read 0.50 times' in warning for warning in found.warnings)


def test_a_measured_half_sine_is_the_same_as_its_middle_value(planned):
    shape = [[f"{x} m", f"{9 * np.sin(np.pi * x / 6):.4f} mm"] for x in range(1, 6)]
    measured, middle = outlook(planned(specimen__bow_shape=shape)), outlook(planned(specimen__bow="9 mm"))
    assert measured.facts["reversal"] == approx(middle.facts["reversal"], rel=0.005)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"specimen__bow": "5 mm", "specimen__bow_shape": [["1 m", "2 mm"]]}, "either bow"),
        ({"specimen__twist_shape": [["9 m", "0.01 rad"]]}, "a position of the initial twist"),
    ],
)
def test_an_impossible_shape_is_refused(planned, changes, message):
    with pytest.raises(InputError, match=rf"\[specimen\].*{message}"):
        planned(**changes)


def test_a_section_given_by_numbers_has_a_reversal_and_a_first_yield_but_no_ultimate_moment(planned):
    sizes = NUMBERS | {"depth": "300 mm", "width": "150 mm", "flange_distance": "291 mm"}
    given, named = outlook(planned(specimen__section=None, specimen__properties=sizes)).facts, outlook(planned()).facts
    assert (given["model"], given["ultimate"]) == ("elastic", None)
    for event in ("reversal", "first_yield"):
        assert given[event]["load"] == approx(named[event]["load"], rel=0.1)


def test_without_a_yield_stress_nothing_is_said_of_yielding(planned):
    found = outlook(planned(specimen__yield_stress=None, procedure__stay_elastic=False))
    assert found.facts["reverses_while_elastic"] is found.facts["first_yield"] is None
    assert found.facts["end"]["reason"] == "twist" and found.channels["twist"] == approx(0.15)


@pytest.mark.parametrize(
    "template", ["uniform-moment", "one-end-moment", "three-point", "four-point", "column", "shear-lag"]
)
def test_the_sketch_has_the_kind_s_jacks_and_supports_that_oppose_them(planned, template):
    subject = planned(template).subject
    sketch = subject.kind.sketch(subject)
    assert len(sketch.jacks) == kind_of(subject).jacks
    assert np.dot(sketch.jacks[0][1], sketch.supports[0][1]) == -1
    assert f"{subject.specimen.span:g} mm" in sketch.dimensions[0][2]
