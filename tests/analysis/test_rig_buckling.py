import math

import numpy as np
import pytest
from pytest import approx

from analysis.errors import AnalysisError
from analysis.ltb import elastic_moment
from analysis.rig_buckling import Arms, Brace, critical_moment
from analysis.sections import parse_section
from tests.analysis.specimens import H200, SOLID_MODELS, YC, built_up

E, G = 205_000, 79_000
BAR = parse_section("RECT-100x10")


def classical(section, span):
    return math.pi / span * math.sqrt(E * section.iy * (G * section.j + E * section.iw * (math.pi / span) ** 2))


@pytest.mark.parametrize("model", SOLID_MODELS)
def test_solid_models(model):
    arms = Arms(model.arm, held=model.held)
    found = critical_moment(parse_section(model.section), model.span, arms=arms, ratio=model.ratio)
    assert found.linear_moment / 1e6 == approx(model.eigenvalue, rel=0.025)
    assert found.moment / 1e6 == approx(model.eigenvalue, rel=0.025)
    assert found.moment / 1e6 == approx(model.bifurcation, rel=0.035)


@pytest.mark.parametrize(("section", "span"), [(YC, 7000), (H200, 1500), (built_up(400), 5000), (built_up(200), 3000)])
def test_forks_give_the_formula_and_a_half_sine(section, span):
    found = critical_moment(section, span)
    assert found.moment == approx(elastic_moment(section, span), rel=0.005)
    assert found.twist == approx(np.sin(np.pi * found.position / span), abs=1e-3)
    assert found.lateral.max() > 0  # the compression flange moves further than the centroid


def test_closed_forms_without_and_with_in_plane_deflection():
    found = critical_moment(BAR, 3000)
    assert found.linear_moment == approx(classical(BAR, 3000), rel=1e-4)
    michell = classical(BAR, 3000) / math.sqrt((1 - BAR.iy / BAR.ix) * (1 - G * BAR.j / (E * BAR.ix)))
    assert found.moment == approx(michell, rel=1e-4)


def test_one_end_moment_on_a_bar():
    root = math.sqrt(E * BAR.iy * G * BAR.j)
    assert critical_moment(BAR, 3000, ratio=0).linear_moment == approx(5.56 * root / 3000, rel=2e-3)


def test_a_free_arm_on_a_rigid_span_is_prandtls_cantilever():
    span = parse_section("H-400x400x40x60")
    found = critical_moment(span, 1000, arms=Arms(3000, section=BAR, load_height=0), ratio=0)
    assert found.linear_moment == approx(4.013 * math.sqrt(E * BAR.iy * G * BAR.j) / 3000, rel=0.005)


def test_pushing_from_below_is_worse_than_pulling_from_above():
    below, centre, above = (critical_moment(YC, 7000, arms=Arms(2000, load_height=h)).moment for h in (None, 0, 200))
    assert below < 0.9 * centre < 0.9 * above


@pytest.mark.parametrize("count", [1, 3, 9])
def test_rigid_braces_divide_the_span(count):
    braces = [Brace(12_000 * (index + 1) / (count + 1)) for index in range(count)]
    found = critical_moment(H200, 12_000, braces=braces)
    assert found.linear_moment == approx(classical(H200, 12_000 / (count + 1)), rel=2e-3)


def test_a_brace_must_hold_the_compression_flange_and_be_stiff():
    def moment(**brace):
        return critical_moment(YC, 8000, braces=[Brace(4000, **brace)]).linear_moment

    assert moment(height=200) == approx(classical(YC, 4000), rel=1e-3)
    assert moment(height=-200) < 1.2 * classical(YC, 8000)
    assert classical(YC, 8000) < moment(height=200, stiffness=100) < 0.6 * classical(YC, 4000)


@pytest.mark.parametrize("axial", [-400e3, 500e3])
def test_axial_force_follows_the_closed_form(axial):
    euler = math.pi**2 * E * YC.iy / 7000**2
    torsional = (G * YC.j + math.pi**2 * E * YC.iw / 7000**2) * YC.area / (YC.ix + YC.iy)
    expected = classical(YC, 7000) * math.sqrt((1 - axial / euler) * (1 - axial / torsional))
    assert critical_moment(YC, 7000, axial=axial).linear_moment == approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        ({"axial": 700e3}, "no moment at all"),
        ({"braces": [Brace(7500)]}, "brace"),
        ({"braces": [Brace(3000, stiffness=math.nan)]}, "stiffness"),
        ({"arms": Arms(2)}, "arm's length"),
        ({"arms": Arms(2000, far_length=0)}, "far arm"),
    ],
)
def test_absurd_input_is_refused(extra, cause):
    with pytest.raises(AnalysisError, match=cause):
        critical_moment(YC, 7000, **extra)
