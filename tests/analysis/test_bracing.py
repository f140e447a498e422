from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from analysis.bracing import design_bracing
from analysis.errors import AnalysisError
from analysis.sections import parse_section

BEAM = parse_section("H-500x200x10x16", radius=13)


def test_the_commentarys_worked_example():
    design = design_bracing(BEAM, 12_000, (501e6, 385e6))
    forward, backward = design.directions
    assert design.yield_moment / 1e6 == approx(439, rel=3e-3)  # it rounds Z down to 1870 cm³
    assert forward.yield_lengths == approx((1829, 260), abs=13)
    assert design.largest_spacing == 1600 and design.end_positions == (1600, 3200, 10_400)
    assert [round(moment / 1e6) for moment in forward.brace_moments] == [459, 318, -320]
    assert backward.brace_moments == approx([-moment for moment in forward.brace_moments])
    assert (design.middle.end - design.middle.start, design.middle.moment_factor) == (7200, 2.3)
    assert design.tee_radius == approx(52.0, abs=0.06)
    assert design.middle.allowable / 1e6 == approx(338, abs=0.5)
    assert len(design.even_positions) == 6 and not design.middle_positions and not design.warnings


def test_brace_strength_and_stiffness():
    design, resultant = design_bracing(BEAM, 12_000, (501e6, 385e6)), 235 * 11_225 / 2
    assert design.brace_force == approx(0.02 * resultant, rel=1e-4)
    assert (design.end_stiffness, design.even_stiffness) == approx((5 * resultant / 1600, 35 * resultant / 12e3), 1e-4)


def test_the_490_class_has_its_own_limits():
    design = design_bracing(BEAM, 12_000, (692e6, 300e6), steel="SM490A")
    assert (design.strength, design.largest_spacing, len(design.even_positions)) == (325, 1280, 8)
    assert design.end_positions == (1280, 2560)


def test_the_other_direction_can_govern():
    design = design_bracing(BEAM, 12_000, (501e6, 385e6), reversed_moments=(-385e6, -501e6))
    assert design.end_positions == (1600, 3200, 8800, 10_400)


def test_a_weak_middle_gets_more_braces():
    design = design_bracing(BEAM, 12_000, (300e6, -300e6))
    assert design.end_positions == () and design.middle.allowable == approx(1.5 * 89_000 / 1875 * BEAM.elastic_modulus)
    assert design.middle_positions == (4000, 8000) and "not enough" in design.warnings[0]


def test_a_beam_that_yields_throughout_is_braced_throughout():
    design = design_bracing(BEAM, 6000, (450e6, -450e6))
    assert design.end_positions == (1500, 3000, 4500) and design.middle is None


@given(st.floats(1000, 30_000), st.floats(-550, 550), st.floats(-550, 550))
def test_every_bay_that_yields_is_short_enough(span, left, right):
    design = design_bracing(BEAM, span, (left * 1e6, right * 1e6))
    for start, end in pairwise([0, *design.positions, span]):
        moment = max(abs(1.2e6 * (left - (left + right) * x / span)) for x in (start, end))
        assert start < end
        assert moment <= design.yield_moment * 1.000001 or end - start <= 1600.001


@pytest.mark.parametrize(
    ("section", "moment", "steel", "cause"),
    [
        (BEAM, 501e6, "SM570", "400 and 490"),
        (BEAM, 501e9, "SS400", "end moment"),
        (parse_section("TUBE-100x5"), 1, "400", "H sec"),
    ],
)
def test_absurd_input_is_refused(section, moment, steel, cause):
    with pytest.raises(AnalysisError, match=cause):
        design_bracing(section, 12_000, (moment, 0), steel=steel)
