"""The design curves, against the codes' worked examples and their own limits."""

import pytest
from pytest import approx

from analysis.beams import Brace, Load, Loading
from analysis.beams.codes import aisc_critical, code_strength, en_reduction, moment_gradient
from analysis.sections import parse_section

KSI, FOOT, KIP_FOOT = 6.894757, 304.8, 1.355818e6
W18 = parse_section("W18x50")


def test_the_eurocode_s_worked_example():
    found = code_strength("en1993-rolled", parse_section("IPE 330"), 235, 113.9e6)
    assert (found.slenderness, found.reduction, found.resistance) == approx((1.288, 0.480, 804.3e3 * 235), rel=1e-3)
    assert (found.curve, found.section_class, found.applies) == ("c", "class 1", True)


@pytest.mark.parametrize(("feet", "gradient", "nominal"), [(11.7, 1.01, 339), (17.5, 1.3, 320), (5, 1, 101 * 50 / 12)])
def test_aisc_s_worked_examples(feet, gradient, nominal):
    critical = aisc_critical(W18, feet * FOOT, 29_000 * KSI, gradient)
    found = code_strength("aisc-360", W18, 50 * KSI, critical, gradient=gradient)
    assert found.nominal / KIP_FOOT == approx(nominal, rel=0.005) and found.applies


@pytest.mark.parametrize(("curve", "reduction"), [("a", 0.6656), ("b", 0.5970), ("c", 0.5399), ("d", 0.4671)])
def test_the_general_case_is_the_column_curves(curve, reduction):
    assert en_reduction("en1993-general", curve, 1.0) == approx(reduction, abs=1e-4)


def test_the_rolled_case_has_a_plateau_and_never_passes_the_elastic_moment():
    assert en_reduction("en1993-rolled", "b", 0.4) == 1 and en_reduction("en1993-rolled", "b", 3.0) == approx(1 / 9)


@pytest.mark.parametrize(
    ("name", "curves"),
    [
        ("HEB 200", "ab"),
        ("IPE 300", "ab"),
        ("IPE 330", "bc"),
        ("BH-300x200x8x12", "cc"),
        ("I-500x9x200x16x150x16", "dd"),
    ],
)
def test_the_curve_follows_the_proportions_and_the_fabrication(name, curves):
    found = (code_strength(code, parse_section(name), 235, 1e8) for code in ("en1993-general", "en1993-rolled"))
    assert "".join(one.curve for one in found) == curves


@pytest.mark.parametrize(("name", "stress", "found"), [("HEA 300", 235, 1), ("HEA 300", 275, 2), ("HEA 300", 355, 3)])
def test_the_class_is_that_of_the_tables_and_class_3_is_elastic(name, stress, found):
    strength = code_strength("en1993-general", parse_section(name), stress, 1e9)
    assert strength.section_class == f"class {found}"
    assert strength.resistance == approx(stress * (1260e3 if found == 3 else 1383e3), rel=2e-3)


@pytest.mark.parametrize(
    ("code", "name", "reason", "has_value"),
    [
        ("aisc-360", "W14x90", "flange is not compact", True),
        ("aisc-360", "H-1500x400x9x25", "web is not compact", True),
        ("aisc-360", "T-150x150x7x10", "equal flanges", False),
        ("en1993-general", "H-1500x400x9x25", "class 4", True),
        ("en1993-rolled", "RECT-200x20", "for I sections", False),
    ],
)
def test_it_says_when_a_curve_does_not_apply(code, name, reason, has_value):
    found = code_strength(code, parse_section(name), 345, 1e9)
    assert not found.applies and reason in found.warnings[0] and (found.nominal is not None) == has_value


@pytest.mark.parametrize(
    ("position", "braces", "gradient"),
    [(3000, (), 1.32), (None, (), 1.14), (3000, (3000,), 1.67), (None, (3000,), 1.30)],
)
def test_cb_is_that_of_the_manual_s_table(position, braces, gradient):
    loading = Loading(6000, (Load(1, position),), braces=tuple(map(Brace, braces)))
    assert moment_gradient(loading) == approx(gradient, abs=0.005)
