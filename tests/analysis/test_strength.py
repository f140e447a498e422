import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pytest import approx

from analysis.errors import AnalysisError
from analysis.ltb import elastic_moment
from analysis.sections import given_section, parse_section
from analysis.strength import Steel, load_path
from tests.analysis.specimens import H200, NISHIDA_STEEL, SOLID_MODELS, YC, built_up

STAYS_ELASTIC = Steel(5000)


@cache
def nishida(span, **imperfection):
    return load_path(H200, span, NISHIDA_STEEL, **imperfection)


@pytest.mark.parametrize(("span", "bowed", "twisted"), [(1500, 47.3, 46.7), (2500, 39.7, 37.9), (4000, 26.6, 25.0)])
def test_solid_model_strengths_and_twist_weaker_than_bow(span, bowed, twisted):
    bow, twist = nishida(span, bow=span / 1000), nishida(span, twist=span / 1000 / 96)
    assert (bow.ultimate / 1e6, twist.ultimate / 1e6) == approx((bowed, twisted), rel=0.02)
    assert twist.first_yield < twist.ultimate < bow.ultimate
    assert bow.peak_reached and bow.moment[-1] < 0.75 * bow.ultimate
    assert np.all(np.diff(bow.rotation) > 0)


def test_sine_parabola_and_arc_hardly_differ():
    sine, parabola, arc = (nishida(2500, bow=2.5, shape=shape).ultimate for shape in ("sine", "parabola", "arc"))
    assert 0.99 * sine < parabola < sine
    assert arc == approx(parabola, rel=1e-4)


def test_a_measured_bow_counts_from_its_chord():
    points = tuple((z, 2.5 * math.sin(math.pi * z / 2500) + 1 + z / 1000) for z in (0, 400, 1100, 1500, 2100, 2500))
    assert nishida(2500, bow=points).ultimate == approx(nishida(2500, bow=2.5).ultimate, rel=2e-3)


def test_the_elastic_path_follows_the_closed_form():
    span, bow, young = 7000, 0.7, 205_000
    path, critical = load_path(YC, span, STAYS_ELASTIC, bow=bow), elastic_moment(YC, span)
    moment, wave = 0.6 * critical, (math.pi / span) ** 2
    twist = moment * bow / (79_000 * YC.j + young * YC.iw * wave) / (1 - 0.6**2)
    bending = moment * YC.flange_distance / 2 / (young * YC.ix)
    sideways = 100 * twist * (moment / (young * YC.iy) + wave * YC.flange_distance / 2)
    assert path.critical == approx(critical)
    assert path.at(moment, path.twist) == approx(twist, rel=3e-3)
    assert path.at(moment, path.lateral) == approx(bow * 0.6**2 / (1 - 0.6**2), rel=3e-3)
    assert path.at(moment, path.rotation) == approx(moment * span / (2 * young * YC.ix), rel=1e-3)
    assert path.at(moment, path.compression_right) == approx(-bending + sideways, rel=2e-3)
    assert path.at(moment, path.compression_left) == approx(-bending - sideways, rel=2e-3)
    assert path.at(moment, path.tension_left + path.tension_right) == approx(2 * bending, rel=2e-3)


def test_one_end_moment_has_its_stiffness_and_yields_at_the_support():
    path = load_path(H200, 1000, Steel(235), bow=0.01, ratio=0)
    assert path.moment[1] / path.rotation[1] == approx(3 * 205_000 * H200.ix / 1000, rel=1e-3)
    assert path.rotation[1] == approx(2 * path.far_rotation[1])
    assert path.first_yield == approx(235 * H200.elastic_modulus, rel=0.01)
    assert path.ultimate == approx(235 * (100 * 8 * 192 + 5.5 * 184**2 / 4), rel=3e-3)
    assert not path.peak_reached and "had not fallen" in path.warnings[0]


@pytest.mark.parametrize("model", SOLID_MODELS)
def test_calibrated_to_a_rig_it_predicts_the_solid_models_reversal(model):
    shape = {"bow": model.bow, "twist": model.twist, "ratio": model.ratio}
    path = load_path(parse_section(model.section), model.span, STAYS_ELASTIC, critical=model.bifurcation * 1e6, **shape)
    assert path.critical == approx(model.bifurcation * 1e6)
    assert path.reversal / 1e6 == approx(model.reversal, rel=0.02 if model.held else 0.09)


def test_a_perfect_beam_buckles_at_the_formula():
    path = load_path(built_up(400), 7000, Steel(737))
    assert path.critical / 1e6 == approx(103, abs=0.5)
    assert path.reversal == approx(path.critical, rel=0.01)
    assert path.reverses_while_elastic and abs(path.twist[-1]) > 0.3


def test_a_stocky_beam_yields_before_its_strain_reverses():
    assert not nishida(1500, bow=1.5).reverses_while_elastic
    assert nishida(4000, bow=4.0).reverses_while_elastic


def test_a_bow_the_other_way_mirrors_the_path():
    right, left = nishida(2500, bow=2.5), nishida(2500, bow=-2.5)
    assert left.twist == approx(-right.twist, abs=1e-4)
    assert left.compression_left == approx(right.compression_right, abs=1e-6)


def test_residual_stress_weakens_and_hardening_strengthens():
    plain = nishida(1500, bow=1.5).ultimate
    stressed = replace(NISHIDA_STEEL, residual=0.3)
    assert load_path(H200, 1500, stressed, bow=1.5).ultimate < 0.97 * plain
    assert load_path(H200, 1500, stressed).first_yield == approx(0.7 * 274.6 * H200.elastic_modulus, rel=0.02)
    hardened = load_path(H200, 500, replace(NISHIDA_STEEL, hardening=0.03), bow=0.5)
    assert hardened.ultimate > 1.1 * hardened.plastic


@pytest.mark.parametrize(
    ("name", "span", "extra"),
    [
        ("H-300x300x10x15", 6000, {"bow": [(1500, 6), (4500, -6)]}),
        ("H-1500x300x9x16", 22_500, {"bow": -112, "twist": 0.01, "ratio": 0}),
        ("H-600x200x11x17", 6000, {"twist": -0.03, "ratio": 0.5}),
        ("RECT-200x6", 1200, {}),
        ("BOX-100x300x6", 24_000, {"bow": 24}),
    ],
)
def test_other_beams_are_followed_past_their_peak(name, span, extra):
    path = load_path(parse_section(name), span, Steel(325, residual=0.4), **extra)
    assert path.peak_reached
    assert 0.5 * min(path.plastic, path.critical) < path.ultimate < path.plastic


@pytest.mark.parametrize(
    ("section", "extra", "cause"),
    [
        (H200, {"bow": 500}, "bow"),
        (H200, {"twist": 2}, "twist"),
        (H200, {"bow": [(3000, 1)]}, "position"),
        (H200, {"critical": 50}, "critical moment"),
        (given_section(area=2612, ix=1.76e7, iy=1.34e6, j=4.4e4, depth=200, width=100), {}, "plates"),
    ],
)
def test_absurd_input_is_refused(section, extra, cause):
    with pytest.raises(AnalysisError, match=cause):
        load_path(section, 2500, NISHIDA_STEEL, **extra)
