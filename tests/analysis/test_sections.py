import math
from itertools import pairwise

import pytest
from pytest import approx

from analysis.errors import AnalysisError
from analysis.sections import given_section, parse_section
from analysis.sections.shapes import battened_torsion_constant
from tests.analysis.specimens import YC, built_up


def test_rolled_beam_matches_tamai_table_2f():
    assert (YC.ix, YC.iy, YC.j, YC.iw) == approx((2.214e8, 1.668e7, 3.164e5, 6.262e11), rel=3e-4)


def test_built_up_beam_matches_tamai_tables_2c_and_2d():
    pair = built_up(400)
    one = pair.battens
    assert (one.channel_ix, one.channel_iy, one.channel_centroid) == approx((1.488e7, 1.389e6, 20.96), rel=3e-4)
    assert (pair.ix, pair.iy, pair.iw) == approx((2.975e7, 6.411e6, 5.856e10), rel=3e-4)


@pytest.mark.parametrize(("pitch", "published"), [(200, 4.587e5), (400, 3.430e5), (800, 2.489e5)])
def test_torsion_constant_of_tamai_table_2d_takes_the_shortest_web(pitch, published):
    assert battened_torsion_constant(built_up(pitch), 200.2 - 2 * 31.67 - 2 * 9.05) == approx(published, rel=1e-3)


def test_fillets_give_the_bracing_example_its_moduli():
    beam = parse_section("H-500x200x10x16", radius=13)
    assert beam.area == approx(2 * 200 * 16 + 468 * 10 + (4 - math.pi) * 13**2, rel=1e-5)
    assert (beam.elastic_modulus, beam.plastic_modulus, beam.ry) == approx((1870e3, 501e6 / 235, 2834 / 65), rel=2e-3)


def test_fillets_raise_the_torsion_constant_to_that_of_ipe_300():
    assert parse_section("H-300x150x7.1x10.7", radius=15).j == approx(20.1e4, rel=0.02)


@pytest.mark.parametrize(("radius", "area", "ix", "iy"), [(75, 155.7, 52_546, 80_445), (150, 145.4, 46_086, 69_437)])
def test_rounded_boxes_of_nakai_table_1(radius, area, ix, iy):
    box = parse_section("BOX-600x450x8", radius=radius)
    assert box.area / 1e2 == approx(area, abs=0.05)
    assert (box.ix / 1e4, box.iy / 1e4) == approx((ix, iy), rel=5e-5)


def test_closed_forms_of_tube_and_bar():
    tube, square = parse_section("PIPE-100x5"), parse_section("FB-10x10")
    assert (tube.area, tube.j) == approx((math.pi * 95 * 5, math.pi * (100**4 - 90**4) / 32))
    assert square.j == approx(0.1406 * 10**4, rel=1e-3)  # Saint-Venant
    assert parse_section("BOX-100x100x5", radius=50).j == approx(tube.j, rel=3e-3)


@pytest.mark.parametrize(
    "text",
    ["h-400X200X7.65X12.5", "Ｈ－４００×２００×７．６５×１２．５", " H 400 x 200 x 7.65 x 12.5 ", "H400*200*7.65*12.5"],
)
def test_names_as_people_type_them(text):
    assert parse_section(text) == YC


@pytest.mark.parametrize(
    "section", [YC, built_up(400), parse_section("BOX-600x450x8", radius=75), parse_section("TUBE-100x5")]
)
def test_outline_is_closed_and_encloses_the_area(section):
    rings = section.outline()
    assert all(ring[0] == ring[-1] for ring in rings)
    area = sum(x0 * y1 - x1 * y0 for ring in rings for (x0, y0), (x1, y1) in pairwise(ring)) / 2
    assert area == approx(section.area, rel=1e-4)
    assert max(x for ring in rings for x, _ in ring) == approx(section.width / 2)


@pytest.mark.parametrize(
    ("text", "extra", "remedy"),
    [
        ("Z12x26", {}, "H-400x200x8x13"),
        ("H-400x200x8", {}, "depth x width x web x flange"),
        ("H-400 200x8x13x1", {}, "not a section's name"),
        ("H-400x200x7,65x12,5", {}, "not a section's name"),
        ("H-8x13x400x200", {}, "thicker"),
        ("H-400x200x0x13", {}, "between"),
        ("H-400x200x8x13", {"radius": 150}, "fillet"),
        ("H-400x200x8x13", {"radius": math.nan}, "fillet"),
        ("H-400x200x8x13", {"pitch": 400}, "Leave out"),
        ("2C-200x75x9", {"radius": 30}, "batten"),
        ("2C-200x75x9", {"radius": 30, "batten": (60, 9), "pitch": 60}, "exceed"),
        ("BOX-600x450x8", {"radius": 300}, "corner radius"),
        ("TUBE-10x6", {}, "wall"),
    ],
)
def test_impossible_sections_are_refused(text, extra, remedy):
    with pytest.raises(AnalysisError, match=remedy):
        parse_section(text, **extra)


def test_given_numbers_in_mixed_units_are_refused():
    numbers = {"area": 8400, "ix": 2.37e8, "iy": 1.74e7, "j": 3.5e5, "depth": 400, "width": 200}
    assert given_section(**numbers).elastic_modulus == approx(1.185e6)
    with pytest.raises(AnalysisError, match="ix"):
        given_section(**numbers | {"area": 84})
