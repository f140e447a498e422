import csv
import math
from pathlib import Path

import pytest
from pytest import approx

from analysis.errors import AnalysisError
from analysis.ltb import elastic_moment, moment_factor, range_warnings
from analysis.sections import parse_section
from tests.analysis.specimens import YC, built_up

TABLE = Path(__file__).parents[1] / "fixtures" / "reference" / "tamai_beam_tests.csv"
ROWS = list(csv.DictReader(TABLE.read_text(encoding="utf-8").splitlines()))


def predicted(row, reading="tabulated"):
    section = YC if row["specimen"] == "YC" else built_up(float(row["batten_pitch_mm"]))
    ratio = {"uniform": -1, "one-end": 0}[row["loading"]]
    return elastic_moment(section, float(row["span_m"]) * 1000, ratio=ratio, reading=reading) / 1e6


@pytest.mark.parametrize("row", ROWS)
def test_every_moment_of_tamai_tables_3_and_4(row):
    assert round(predicted(row)) == int(row["me_kNm"])


def test_the_printed_formula_strays_from_the_tables():
    errors = [predicted(row, "printed") / float(row["me_kNm"]) - 1 for row in ROWS]
    assert (min(errors), max(errors)) == approx((-0.085, 0.048), abs=1e-3)


def test_moment_factor():
    assert [moment_factor(ratio) for ratio in (-1, 0, 1)] == approx([1, 1.75, 2.3])


@pytest.mark.parametrize("axial", [-300e3, 100e3, 450e3])
def test_axial_force_satisfies_tamai_equation_a1_8(axial):
    pair, span, young = built_up(800), 5000, 205_000
    flange, torsion = math.pi**2 * young * pair.iy / 2 / span**2, 79_000 * pair.j / pair.flange_distance**2
    softening = 800**2 / (12 * young * pair.battens.channel_iy)
    alpha = 1 / (1 + flange * softening)
    unloaded = alpha * pair.flange_distance * math.sqrt(flange * (flange + 2 * torsion))  # its eq. A1.11
    moment = unloaded * elastic_moment(pair, span, axial=axial) / elastic_moment(pair, span)
    top, bottom = (axial / 2 + sign * moment / pair.flange_distance for sign in (1, -1))
    terms = [force - flange * (1 - force * softening) - torsion for force in (top, bottom)]
    assert terms[0] * terms[1] == approx(torsion**2)


@pytest.mark.parametrize(
    ("section", "span", "extra", "cause"),
    [
        (YC, 7, {}, "7 m"),
        (YC, math.nan, {}, "span"),
        (YC, 7000, {"ratio": 1.5}, "ratio"),
        (YC, 7000, {"axial": 700e3}, "688.8 kN"),
        (YC, 7000, {"reading": "other"}, "tabulated"),
        (YC, 7000, {"young": 205e9}, "Young"),
        (parse_section("TUBE-100x5"), 3000, {}, "cannot buckle"),
        (built_up(4000), 3000, {}, "pitch"),
    ],
)
def test_absurd_input_is_refused(section, span, extra, cause):
    with pytest.raises(AnalysisError, match=cause):
        elastic_moment(section, span, **extra)


def test_warnings_only_outside_the_range():
    assert range_warnings(built_up(400), 5000, 150e6, yield_stress=737) == []
    assert "yields" in range_warnings(YC, 4000, 480e6, yield_stress=364)[0]
    assert "pitches" in range_warnings(built_up(1500), 7000, 70e6)[0]
    assert "41 %" in range_warnings(built_up(400), 3000, 283e6)[0]
