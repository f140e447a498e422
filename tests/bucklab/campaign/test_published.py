import csv
import statistics
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

from tests.bucklab.report.reading import pages_of

TAMAI = Path(__file__).parents[2] / "fixtures/reference/tamai_beam_tests.csv"
ROWS = list(csv.DictReader(TAMAI.read_text(encoding="utf-8").splitlines()))


def expected(rows, test):
    ratios = [float(row[test]) / float(row["me_kNm"]) for row in rows if row[test]]
    mean, sd = statistics.mean(ratios), statistics.stdev(ratios)
    return pytest.approx([len(ratios), mean, sd, mean - 2 * sd])


def found(group, ratio):
    return [group["ratios"][ratio][key] for key in ("n", "mean", "sd", "mean_minus_2sd")]


def test_tamais_statistics_keep_lower_bounds_apart(cli):
    groups = cli("campaign", TAMAI, "--by", "loading", "--json").json["groups"]
    assert [(group["label"], group["ratios"]["Mcr/Me"]["lower_bounds"]) for group in groups] == [
        ("one-end", 1),
        ("uniform", 3),
    ]
    for group in groups:
        rows = [row for row in ROWS if row["loading"] == group["label"]]
        assert found(group, "Mcr/Me") == expected([row for row in rows if row["reversal_reached"] == "yes"], "mcr_kNm")
        assert found(group, "Mmax/Me") == expected(rows, "mmax_kNm")
        assert found(group, "Msw/Me") == expected(rows, "msw_kNm")


def test_the_terminal_shows_a_lower_bound_in_parentheses(cli):
    assert "HS4 uniform 3 2 800 (154) 154 177 240 (0.64) 0.64 0.74" in " ".join(cli("campaign", TAMAI).out.split())


@pytest.mark.parametrize(
    ("condition", "keep"),
    [
        ("span >= 7000 mm", lambda row: float(row["span_m"]) >= 7),
        ("span_m<4.5", lambda row: float(row["span_m"]) < 4.5),
        ("span = 3, 4 m", lambda row: float(row["span_m"]) in (3, 4)),
        ("batten_pitch = 0.4m", lambda row: row["batten_pitch_mm"] == "400"),
        ("pitch != 40 cm", lambda row: row["batten_pitch_mm"] != "400"),
        ("name = hs*", lambda row: row["specimen"] != "YC"),
        ("specimen=YC,HS4", lambda row: row["specimen"] != "HS3L"),
        ("kind = one-end-moment", lambda row: row["loading"] == "one-end"),
        ("reversal_reached = false", lambda row: row["reversal_reached"] == "no"),
        ("Mcr/Me > 0.8", lambda row: float(row["mcr_kNm"]) > 0.8 * float(row["me_kNm"])),
    ],
)
def test_where(cli, condition, keep):
    tests = cli("campaign", TAMAI, "--where", condition, "--json").json["tests"]
    assert [test["mcr"] for test in tests] == [float(row["mcr_kNm"]) for row in ROWS if keep(row)]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--where", "span > 5"], "needs a unit"),
        (["--where", "span = 5 kN"], "must be in m"),
        (["--where", "span"], "must be a name"),
        (["--where", "specimen = HS5"], "HS3L, HS4, YC"),
        (["--by", "spam"], 'Did you mean "span"'),
        (["--curve", "eccs-x"], "Did you mean"),
        (["--column", "me"], "a name and a heading"),
        (["--to", "out.doc"], "ends in .csv"),
        (["--to", TAMAI], "never overwritten"),
    ],
)
def test_a_wrong_option_is_refused(cli, options, words):
    outcome = cli("campaign", TAMAI, *options)
    assert outcome.status == 2 and words in outcome.err


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Name,L (mm),Mcr (kNm),Me (kN-m)\nA,4500,98.0665,196.133\nB,3000,(49.03325),196.133\n", "utf-8-sig"),
        ("Table 4\n\nID;Span [cm];M_cr [N·m];Theory\nA;450;98066,5;196133\nB;300;>49033,25;196133\n", "cp1252"),
        ("試験体,スパン,Mcr,Me,reached\n,m,t・m,tf・m,\nA,４.５,10,20,○\nB,3,5,20,×\n平均,,7.5,20,\n", "cp932"),
        (
            "id\tspan\tmcr_kN_m\tme_kNm\tlower bound\nA\t4.5 m\t98.0665\t196.133\tN\nB\t3 m\t49.03325\t196.133\tY",
            "utf-16",
        ),
        (
            '# by hand\nspecimen,span_mm,mcr_knm,me_knm\nA,"4,500.0",-98.0665,196.133\nB,3000,(-49.03325),196.133\n',
            "utf-8",
        ),
    ],
)
def test_other_peoples_names_and_units(cli, table, text, encoding):
    options = ["--column", "me=Theory"] * ("Theory" in text)
    first, second = cli("campaign", table(text, encoding=encoding), *options, "--json").json["tests"]
    assert [first[key] for key in ("specimen", "span", "mcr", "Mcr/Me")] == ["A", 4.5, pytest.approx(98.0665), 0.5]
    assert (first["reversal_reached"], second["reversal_reached"], second["Mcr/Me"]) == (True, False, 0.25)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,mcr_kNm,me_kNm\nA,1O5,200\n", 'line 2: mcr_kNm is "1O5"'),
        ("name,mcr_kNm,me_kNm\nA,105,200\nB,-154,200\n", "write it as >154"),
        ("name,mcr_kN,me_kNm\nA,105,200\n", "must be in kN·m"),
        ("name;mcr_kNm;me_kNm\nA;1,050;2000\n", "--decimal"),
        ("name,mcr_kNm,me_kNm\nA,105,5,200\n", "more cells than"),
        ("name,mcr_kNm,me_kNm,reached\nA,105,200,perhaps\n", "yes or no"),
        ("name,Mu [kNm],Mtest [kNm]\nA,105,200\n", "could be mmax"),
        ("time_s,moment_kNm\n0,0\n1,5\n", "no heading names a result"),
        ("time (s),load (lbf)\n0,1\n1,5\n", "bucklab analyze"),
        ("name,mcr_kNm\n", "no row"),
        ("", "not empty"),
    ],
)
def test_a_bad_table_is_refused_with_the_place(cli, table, text, words):
    outcome = cli("campaign", table(text))
    assert outcome.status == 2 and words in outcome.err and "table.csv" in outcome.err


def test_lone_letters_in_a_beam_table_are_only_properties(cli, table):
    (test,) = cli("campaign", table("L (m),e (mm),S (cm3),λ,Mu (kNm),Me (kNm)\n4,5,120,0.9,50,100\n"), "--json").json[
        "tests"
    ]
    assert (test["span"], test["e_given"], test["s_given"], test["Mmax/Me"]) == (4, 5, 120_000, 0.5)


def test_what_is_assumed_or_left_out_is_said(cli, table):
    outcome = cli("campaign", table("name,span,mcr,note\nA,5000,100,x\nB,4000,,not tested\n"))
    for words in ('"span" states no unit, and is taken to be in mm', "no prediction", "holds no result", "line 3"):
        assert words in outcome.err


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_a_written_table_reads_back_and_its_text_is_no_formula(cli, table, tmp_path, name):
    mine = table('name,span_m,mmax_kNm,me_kNm,bow (in),note\n=1+1,5,(80),100,0.5,"a;=b, 梁"\n007,6,70,100,,\n')
    first = cli("campaign", TAMAI, mine, "--by", "span", "--to", tmp_path / name, "--json").json
    again = cli("campaign", tmp_path / name, "--by", "span", "--json").json
    assert (again["tests"], again["groups"], again["units"]) == (first["tests"], first["groups"], first["units"])
    assert [test["specimen"] for test in again["tests"][-2:]] == ["=1+1", "007"] and again["tests"][-2]["bow"] == 12.7
    if name.endswith("csv"):
        assert '"\'=1+1"' in (tmp_path / name).read_text(encoding="utf-8")
    else:
        assert CalamineWorkbook.from_path(tmp_path / name).sheet_names == ["Tests", "Statistics", "Notes", "Figures"]


def test_the_pdf_has_the_table_the_statistics_and_the_plot(cli, tmp_path):
    cli("campaign", TAMAI, "--where", "specimen = YC", "--to", tmp_path / "yc.pdf")
    text = " ".join(pages_of(tmp_path / "yc.pdf"))
    assert "Mcr/Me 3 0.936 0.034 0.868" in text  # of 156/160, 180/195 and 225/247
    assert "YC uniform 8 1.5 156 160" in text and "Test and prediction over span" in text and "26 filtered out" in text
    assert (tmp_path / "yc-figures/moment-over-span-1.svg").is_file()
