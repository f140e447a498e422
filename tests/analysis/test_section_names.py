"""Rolled sections by name, unequal flanges, and sizes in inches."""

import pytest
from pytest import approx

from analysis.errors import AnalysisError
from analysis.sections import parse_section

INCH = 25.4


@pytest.mark.parametrize(
    ("spellings", "area", "iy", "j", "plastic"),
    [  # as the makers' tables give them, in powers of cm
        (["IPE 330", "ipe330", "IPE-330", "ＩＰＥ ３３０"], 62.6, 788, 28.15, 804.3),
        (["HEB 200", "HE 200 B", "he200b", "HE-B 200"], 78.1, 2003, 59.28, 642.5),
        (["UB 305x165x40", "305 × 165 × 40 UB", "305x165 UB 40", "UKB 305x165x40.3"], 51.3, 764, 14.7, 623),
        (["W18x50", "w 18 X 50", "W18×50"], 14.7 * 2.54**2, 40.1 * 2.54**4, 1.24 * 2.54**4, 101 * 2.54**3),
        (["W460x74", "W 460x190x74"], 94.5, 1660, 51.7, 1650),
    ],
)
def test_a_rolled_section_has_its_tabulated_properties_however_it_is_spelt(spellings, area, iy, j, plastic):
    first, *others = map(parse_section, spellings)
    assert all(other == first for other in others)
    found = first.area / 1e2, first.iy / 1e4, first.j / 1e4, first.plastic_modulus / 1e3
    assert found == approx((area, iy, j, plastic), rel=0.02)


@pytest.mark.parametrize(
    ("name", "suggested"),
    [
        ("IPE 320", "IPE 330"),
        ("W18x51", "W18x50"),
        ("UC 203x203x45", "UC 203x203x46"),
        ("HE 200", "HEA 200, HEB 200 or HEM 200"),
        ("UB 457x82", "UB 457x1..x82 or UB 457x1..x82"),
        ("IEP 300", "IPE 300"),
        ("HEB 0", "HEB 100"),
    ],
)
def test_a_near_miss_is_refused_with_a_suggestion(name, suggested):
    with pytest.raises(AnalysisError, match=suggested):
        parse_section(name)


@pytest.mark.parametrize(
    "name", ["H-8x4x0.25x0.375 in", 'H-8"x4"x1/4"x3/8"', "h 8 x 4 x ¼ x ⅜ inches", "H-20.32x10.16x0.635x0.9525cm"]
)
def test_sizes_in_inches(name):
    section = parse_section(name)
    assert (section.depth, section.width, section.web_thickness, section.flange_thickness) == approx(
        (8 * INCH, 4 * INCH, INCH / 4, 3 * INCH / 8)
    )


@pytest.mark.parametrize(
    "name", ["RECT-6inx25", "RECT-6x1/2", "I-300x7x0x0x0x0", "I-300x7x150x0x100x10", "T-10x150x7x10"]
)
def test_doubtful_sizes_are_refused(name):
    with pytest.raises(AnalysisError):
        parse_section(name)


def test_a_tee_by_hand():
    tee = parse_section("T-110x100x10x10")  # a flange and a stem of 1000 mm² each
    assert (tee.middle, tee.shear_centre, tee.height_of("top")) == approx((-22.5, 27.5, 5))
    assert tee.ix == approx(100 * 10**3 / 12 + 10 * 100**3 / 12 + 2000 * 27.5**2)
    assert (tee.elastic_modulus, tee.plastic_modulus) == approx((tee.ix / 77.5, 1000 * 55), rel=1e-5)
    flange = 27.5 * (10 * 100**3 / 12) + 100 * (32.5**4 - 22.5**4) / 4
    stem = -27.5 * (100 * 10**3 / 12) + 10 * (22.5**4 - 77.5**4) / 4
    assert tee.wagner == approx(2 * 27.5 - (flange + stem) / tee.ix)
    assert parse_section("I-110x10x0x0x100x10").wagner == approx(-tee.wagner)
