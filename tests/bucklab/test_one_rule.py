"""Rules that several commands need give the same answer through each of them."""

import json
import math
import shutil
from pathlib import Path

import pytest
from pytest import approx

import bucklab
from bucklab import calc
from bucklab.replay import Player
from bucklab.study import study
from daq import units
from drivers.unit_names import SPELLINGS, same_unit, standard_unit
from procedures.kinds import kind_of
from procedures.plan_reader import make_plan, read_sources
from tests.simulation import SHORT, write_template

BEAM = {"section": "H-300x150x6.5x9", "span": "6 m"}
STORED = Path(__file__).parents[1] / "fixtures/runs/format-1"


def planned(folder, template="uniform-moment", **specimen):
    changes = {f"specimen.{key}": value for key, value in specimen.items()}
    return make_plan(read_sources(write_template(folder, template, test=changes)))


@pytest.mark.parametrize("moduli", [{}, {"young": "200 GPa"}, {"young": "110 GPa", "shear": "41 GPa"}])
def test_a_test_file_and_calc_predict_the_same_moment(tmp_path, moduli):
    assert planned(tmp_path, **BEAM, **moduli).prediction.value == approx(calc.ltb(**BEAM, **moduli)["me_kNm"])


def test_both_ask_for_g_when_e_is_not_a_steels(tmp_path):
    with pytest.raises(bucklab.InputError, match=r"test\.toml: \[specimen\].*110000 MPa.*shear"):
        planned(tmp_path, young="110 GPa")
    with pytest.raises(bucklab.InputError, match="shear"):
        calc.ltb(section="RECT-200x40", span="4 m", young="11 GPa")


def test_timber_gets_the_closed_form_for_a_narrow_rectangle():
    iy, j = 200 * 40**3 / 12, 0.291 * 200 * 40**3  # Timoshenko's coefficient at 5 to 1
    expected = math.pi / 4000 * math.sqrt(11_000 * iy / (1 - 0.04) * 690 * j) / 1e6
    assert calc.ltb(section="RECT-200x40", span="4 m", young="11 GPa", shear="690 MPa")["me_kNm"] == approx(
        expected, rel=0.01
    )


def test_a_column_needs_no_g(tmp_path):
    plan = planned(tmp_path, "column", young="70 GPa")
    assert kind_of(plan.subject).outlook(plan).facts["model"] == "elastic"  # the yield model is a steel's


def test_a_stored_run_without_g_opens_and_withholds_its_prediction(tmp_path):
    run = shutil.copytree(STORED, tmp_path / "run")
    manifest = json.loads((run / "manifest.json").read_text(encoding="utf-8"))
    stored = manifest["files"]["test"]
    stored["text"] = stored["text"].replace("[specimen]", '[specimen]\nyoung = "110 GPa"')
    (run / "manifest.json").write_text(json.dumps(manifest), encoding="utf-8")
    result = bucklab.analyze(run)
    assert result["peak"] == bucklab.analyze(STORED)["peak"] and result["predicted"] is None
    assert any("shear" in warning for warning in result["warnings"])


def test_a_test_file_takes_a_bow_and_battens_as_calc_does(tmp_path):
    built_up = {"section": "2C-200x75x9", "radius": "30 mm", "pitch": "400 mm", "span": "5 m"}
    beam = planned(tmp_path, **built_up, batten="60x9", bow="L/1000").specimen
    assert (beam.bow, beam.batten) == (5.0, (60.0, 9.0))
    changes = {"specimen.span": "6 m", "virtual.bow": "-span/500"}
    assert make_plan(read_sources(write_template(tmp_path, test=changes))).virtual.bow == -12.0


@pytest.mark.parametrize("standard", [unit for unit in SPELLINGS if units.is_known(unit)])
def test_a_rig_file_a_logger_and_a_message_know_the_same_spellings(standard):
    for spelling in SPELLINGS[standard]:
        assert units.factor(spelling, standard) == approx(1)
        assert same_unit(spelling, standard) and standard_unit(spelling) == standard


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [("µST", "µε", True), ("KN", "kN", True), ("kN m", "kNm", True), ("µm/m", "ue", True), ("MV/V", "mV/V", True),
     ("mN", "MN", False), ("nm", "Nm", False), ("kN/m", "kN·m", False), ("mm", "m", False)],
)  # fmt: skip
def test_two_spellings_of_one_unit(one, other, same):
    assert same_unit(one, other) is same


@pytest.mark.parametrize(
    "text",
    [
        "position (mm),bow (mm)\n625,1.77\n1250,2.5\n1875,1.77\n",
        "Beam B1, measured\n\nPosition [m];Bow [cm]\n0,625;0,177\n1,25;0,25\n1,875;0,177\n",
        "position\tbow\nmm\tmm\n625\t1.77\n1250\t2.5\n1875\t1.77\n",
    ],
)
def test_a_measured_shape_is_read_like_any_other_table(tmp_path, text):
    (tmp_path / "shape.csv").write_text(text, encoding="utf-8")
    beam = {"section": "H-200x100x5.5x8", "span": 2500, "yield_stress": 274.6}
    assert calc.strength(**beam, measured=tmp_path / "shape.csv")["ultimate_kNm"] == approx(39.7, rel=0.02)


@pytest.mark.parametrize("stay_elastic", [True, False])
def test_a_replay_shows_the_limits_that_the_test_had(simulate, stay_elastic):
    sim = simulate(test=SHORT | {"procedure.stay_elastic": stay_elastic, "procedure.end.stroke": "2 mm"})
    sim.start().finish()
    replayed = [armed.limit.channel for armed in Player(study(sim.folder)).limits]
    assert replayed == [limit["channel"] for limit in sim.watcher.latest.limits]
    assert ("strain_left" in replayed) is stay_elastic


@pytest.mark.parametrize(
    "call",
    [
        lambda: calc.ltb(section="H-400x200x", span="7 m"),
        lambda: calc.column(curve="none", slenderness=1),
        lambda: calc.strength(section="H-200x100x5.5x8", span=2500, yield_stress=275, measured="absent.csv"),
    ],
)
def test_every_bad_input_is_an_input_error(call):
    with pytest.raises(bucklab.InputError):
        call()


def test_python_takes_every_option_of_the_analyze_command(tmp_path, cli):
    rows = "".join(f"{load},000;{load / (100 - load):.3f}\n".replace(".", ",") for load in range(0, 90, 5))
    (path := tmp_path / "column.csv").write_text(f"荷重 (kN);たわみ (mm)\n{rows}", encoding="cp932")
    options = {"load": "荷重", "lateral": "たわみ", "kind": "column", "encoding": "cp932", "decimal": "comma"}
    words = [word for key, value in options.items() for word in (f"--{key}", value)]
    result = bucklab.analyze(path, sheet="1", **options)
    assert result == cli("analyze", path, *words, "--json").json
    assert (result["kind"], result["peak"]) == ("column", 85)
