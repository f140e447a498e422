import math
import statistics

import numpy as np
import pytest

from tests.bucklab.report.reading import pages_of


def group_1(slenderness):
    """Fukumoto and Itoh's mean and scatter, from their paper."""
    x = slenderness
    return (0.994 + 0.0928 * x - 0.325 * x**2, 0.0789 - 0.00316 / x**2) if x <= 1.25 else (0.942 / x**2, 0.12 / x**2)


def test_a_known_curve_is_recovered_from_simulated_tests(cli, table, tmp_path):
    random = np.random.default_rng(7)
    tests = [(x, random.normal(*group_1(x))) for x in random.uniform(0.25, 2.0, 400)]
    rows = "".join(f"1,{x},{s}\n" for x, s in tests) + "1,0.9,(0.2)\n2,0.5,0.9\n"
    outcome = cli("campaign", table(f"Group,λ,Pu/Py\n{rows}"), "--json", "--to", tmp_path / "columns.pdf")
    first, second = outcome.json["groups"]
    ratios, found = [s / group_1(x)[0] for x, s in tests], first["ratios"]["test/fukumoto-1"]
    assert (found["n"], found["lower_bounds"], first["fit"]["count"]) == (400, 1, 400)
    assert found["mean_minus_2sd"] == pytest.approx(statistics.mean(ratios) - 2 * statistics.stdev(ratios))
    for x in (0.5, 0.8, 1.1):
        assert np.dot(first["fit"]["mean_stocky"], [1, x, x**2]) == pytest.approx(group_1(x)[0], abs=0.015)
        assert np.dot(first["fit"]["sd_stocky"], [1, x**-2]) == pytest.approx(group_1(x)[1], rel=0.15)
    assert second["fit"] is None and "No curve is fitted to group 2" in outcome.err
    assert "Strength against slenderness: group 1" in " ".join(pages_of(tmp_path / "columns.pdf"))


def test_raw_quantities_are_normalised_by_the_best_that_is_known(cli, table):
    path = table(
        "id,Pu (kN),KL/r,A (cm2),measured area (mm2),Fy (MPa),coupon yield (MPa),stub yield (MPa)\n"
        "a,400,80,20,,235,,\nb,400,80,20,2100,235,280,\nc,400,80,20,2100,235,280,300\n"
    )
    tests = cli("campaign", path, "--curve", "eccs-b", "--json").json["tests"]
    assert [test["yield_source"] for test in tests] == ["nominal", "coupon", "stub column"]
    for test, area, stress in zip(tests, (2000, 2100, 2100), (235, 280, 300), strict=True):
        assert test["strength"] == pytest.approx(400e3 / area / stress)
        assert test["slenderness"] == pytest.approx(80 * math.sqrt(stress / 205_000) / math.pi)
        assert "test/eccs-b" in test and "test/fukumoto-1" not in test


def test_a_section_gives_the_area_the_radius_and_the_group(cli, table):
    path = table("id,section,fabrication,L (m),K,fy (N/mm2),Pmax (tf)\na,H-100x100x6x8,welded,4,0.5,235,30\n")
    (test,) = cli("campaign", path, "--json").json["tests"]
    area, iy = 2 * 100 * 8 + 84 * 6, (2 * 8 * 100**3 + 84 * 6**3) / 12
    assert test["strength"] == pytest.approx(30 * 9806.65 / area / 235)
    assert test["slenderness"] == pytest.approx(2000 / math.sqrt(iy / area) * math.sqrt(235 / 205_000) / math.pi)
    assert (test["group"], test["curves"]) == (2, "fukumoto-2 ssrc-2 eccs-b")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("slenderness,strength\n80,0.7", "not KL/r itself"),
        ("slenderness,strength\n0.8,70", "Check the units"),
        ("slenderness ratio,P/Py\n0.8,0.7", "If that is λ"),
        ("section,r (mm),L (m),Pu (kN)\nH-100x100x6x8,8,2,300", "radius of a corner"),
    ],
)
def test_a_value_on_another_scale_is_refused(cli, table, text, words):
    outcome = cli("campaign", table(text))
    assert outcome.status == 2 and "line 2" in outcome.err and words in outcome.err
