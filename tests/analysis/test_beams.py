"""The one beam model, against thin-walled references, closed forms and solid models."""

import math

import numpy as np
import pytest
from pytest import approx

from analysis.beams import Arms, Brace, Load, Loading, buckle, end_moments, fork_moments
from analysis.beams.paths import FlangeGauge, Sensors, elastic_path
from analysis.beams.yielding import yielding_path
from analysis.errors import AnalysisError
from analysis.sections import parse_section
from analysis.strength import Steel
from tests.analysis.specimens import H200, SPANS, YC, span_record

E, G = 205_000, 79_000
BAR = parse_section("RECT-100x10")
NO_SENSORS = Sensors(1000, {})


def of_record(name, stiffened=False):
    facts, curve, named = span_record(name)
    section, span, built_in = parse_section(named), facts["span_mm"], facts["cantilever"]
    loads = tuple(Load(1, share * span, section.height_of(facts["load_on"])) for share in facts["loads_at"])
    stiffener = section.flange_thickness * stiffened
    found = buckle(section, Loading(span, loads, cantilever=built_in, warping_fixed=built_in, stiffener=stiffener))
    return facts, curve, found


@pytest.mark.parametrize("name", SPANS)
def test_the_classical_moment_and_the_solid_model_s_own(name):
    facts, _, bare = of_record(name)
    stiffened = of_record(name, stiffened=True)[2]
    assert bare.classical / 1e6 == approx(facts["classical_moment_kNm"], rel=0.002)
    assert stiffened.classical / 1e6 == approx(facts["eigen_moment_kNm"], rel=0.015)
    assert stiffened.moment / 1e6 == approx(facts["bifurcation_moment_kNm"], rel=0.035)
    assert stiffened.opposite_mode == approx(-facts["eigen_moment_kNm"] / facts["opposite_moment_kNm"], rel=0.04)


@pytest.mark.parametrize("name", [name for name in SPANS if name != "central_yielding"])
def test_the_elastic_path_follows_the_solid_model(name):
    facts, curve, found = of_record(name, stiffened=True)
    span, built_in = facts["span_mm"], facts["cantilever"]
    pair = {side: FlangeGauge(facts["gauges_at_mm"], not built_in, x) for side, x in (("left", -1), ("right", 1))}
    bow = facts["bow_over_span"] * span
    twist = math.copysign(facts["initial_twist_rad"], bow)  # the records give its size
    path = elastic_path(found, Sensors(span if built_in else span / 2, pair), bow, twist)
    row = curve[np.argmax(curve["moment_kNm"] > 0.6 * facts["classical_moment_kNm"])]
    modelled = (path.twist, path.lateral, 1e6 * path.strains["left"], 1e6 * path.strains["right"], path.deflection)
    lateral = (row["lateral_top_mm"] + row["lateral_bottom_mm"]) / 2
    assert [np.interp(1e6 * row["moment_kNm"], path.moment, values) for values in modelled] == approx(
        [row["twist_rad"], lateral, row["strain_left_ue"], row["strain_right_ue"], row["stroke_mm"]], rel=0.06
    )
    assert path.moment[np.argmin(path.strains["right" if bow > 0 else "left"])] / 1e6 == approx(
        facts["reversal_moment_kNm"], rel=0.02
    )


@pytest.mark.parametrize(
    ("position", "extra", "factor"),
    [  # Timoshenko and Gere's P·L²/√(E·Iy·G·J), for a narrow rectangle loaded at its centroid
        (1500, {}, 16.94),
        (750, {}, 24.1),
        (None, {}, 28.3),
        (3000, {"cantilever": True, "warping_fixed": True}, 4.013),
        (None, {"cantilever": True}, 12.85),
    ],
)
def test_a_narrow_rectangle(position, extra, factor):
    loading = Loading(3000, (Load(1, position),), **extra)
    load = buckle(BAR, loading).classical / loading.lever
    assert load * 3000**2 / math.sqrt(E * BAR.iy * G * BAR.j) == approx(factor, rel=0.003)


def test_ends_that_are_fixed_sideways_and_in_warping_halve_the_length():
    fixed = Loading(8000, couples=(1, 1), warping_fixed=True, rotation_fixed=True)
    half = math.pi / 4000 * math.sqrt(E * YC.iy * (G * YC.j + E * YC.iw * (math.pi / 4000) ** 2))
    assert buckle(YC, fixed).classical == approx(half, rel=1e-3)


@pytest.mark.parametrize(
    "name", ["I-300x7x150x10x100x10", "I-300x7x100x10x150x10", "T-150x150x7x10", "I-150x7x0x0x150x10"]
)
def test_the_wagner_term_under_uniform_moment(name):
    section = parse_section(name)
    euler, half = math.pi**2 * E * section.iy / 5000**2, section.wagner / 2
    exact = euler * (half + math.sqrt(half**2 + section.iw / section.iy + G * section.j / euler))
    assert (section.wagner > 0) == (section.flange(True) > section.flange(False))
    assert buckle(section, end_moments(section, 5000, -1)).classical == approx(exact, rel=1e-3)
    assert fork_moments(section, 5000)[1] == approx(exact)


def test_dead_load_like_the_applied_load_leaves_the_critical_moment_as_it_is():
    bare = Loading(5000, (Load(1, 2500, 100),))
    laden = Loading(5000, bare.loads, (Load(8000, 2500, 100),))
    assert laden.dead_moment == approx(8000 * 5000 / 4)
    assert buckle(H200, laden).classical == approx(buckle(H200, bare).classical)


def test_statics_and_stiffness():
    thirds = Loading(6000, (Load(1, 2000), Load(1, 4000)), (Load(6000),))
    assert (thirds.lever, thirds.peak_position, thirds.dead_moment) == approx((1000, 3000, 6000**2 / 8))
    assert thirds.deflection(YC, E) * thirds.lever == approx(5 * 6000**3 / (324 * E * YC.ix), rel=1e-4)
    tip = Loading(2000, (Load(1, 2000),), (Load(500),), cantilever=True)
    assert (tip.lever, tip.sense, tip.dead_moment) == approx((2000, -1, 500 * 1000))
    sheared = 2000**3 / (3 * E * BAR.ix) + 1.2 * 2000 / (G * 1000)
    assert tip.deflection(BAR, E, G) * tip.lever == approx(sheared, rel=1e-4)


def test_a_stiffness_at_the_arms_ends_runs_from_free_to_held():
    moments = [
        buckle(YC, end_moments(YC, 6000, -1, Arms(2500, **ends))).moment
        for ends in ({}, {"stiffness": 1e-3}, {"stiffness": 100}, {"stiffness": 1e9}, {"held": True})
    ]
    assert moments[1] == approx(moments[0], rel=1e-3) and moments[3] == approx(moments[4], rel=1e-3)
    assert 1.1 * moments[0] < moments[2] < 0.5 * moments[4]


def test_the_ultimate_moment_of_the_yielding_solid_model():
    facts, _, found = of_record("central_yielding", stiffened=True)
    path = yielding_path(found, Steel(facts["yield_MPa"], residual=facts["residual_share"]), NO_SENSORS, 2.8, 0.0)
    assert path.peak_reached and path.moment.max() / 1e6 == approx(facts["ultimate_moment_kNm"], rel=0.05)


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "extra"),
    [
        ("H-200x100x5.5x8", {"braces": (Brace(4000),)}),
        ("H-200x100x5.5x8", {"braces": (Brace(3000, 100, 200),), "stiffener": 8}),
        ("H-200x100x5.5x8", {"rotation_fixed": True, "warping_fixed": True}),
        ("H-200x100x5.5x8", {"dead": (Load(1600),)}),
        ("T-150x100x7x10", {}),
        ("I-150x7x0x0x100x10", {"cantilever": True}),
    ],
)
def test_fibres_that_stay_elastic_buckle_where_the_elements_do(name, extra):
    section = parse_section(name)
    found = buckle(section, Loading(8000, (Load(1, 4000, section.height_of("top")),), **extra))
    path = yielding_path(found, Steel(3000), Sensors(5000, {}), 0.1, 0.0)
    buckled = path.moment[np.argmax(np.abs(path.twist) > 0.03)] + found.loading.dead_moment
    assert buckled == approx(found.moment, rel=0.02)


@pytest.mark.parametrize(
    ("loading", "cause"),
    [
        (Loading(5000, (Load(1, 5000),)), "distance from the first support"),
        (Loading(5000, (Load(1, 2.5),)), "distance from the first support"),
        (Loading(5000, (Load(1, 2500, 9000),)), "load height"),
        (Loading(5000), "number of loads"),
        (Loading(5000, (Load(1, 2500),), (Load(1e6),)), "dead load alone"),
    ],
)
def test_an_impossible_loading_is_refused(loading, cause):
    with pytest.raises(AnalysisError, match=cause):
        buckle(H200, loading)
