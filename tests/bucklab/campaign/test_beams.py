import numpy as np
import pytest

from bucklab.campaign import beam_plots, gather
from tests.bucklab.campaign.test_published import TAMAI

# The worked examples of the two codes, as if they had been tested.
EXAMPLES = """specimen,section,fy [MPa],E [MPa],cb,me [kN·m],mu [kN·m]
EN,IPE 330,235,210000,1.127,113.9,100
held,IPE 330,235,210000,1.127,113.9,>95
short,IPE 330,235,210000,1.127,113.9,>40
"""


@pytest.fixture
def drawn(monkeypatch):
    """Each figure's lines by their labels in the legend, and its caption, without the cost of saving it."""

    def lines(axes, key, caption, stamp):
        return {"caption": caption, "y": axes.get_ylabel(), "all": axes.lines, **named}

    def legend(axes, entries):
        named.clear()
        named.update({label: np.asarray(line.get_xydata()) for line, label in entries})

    named = {}
    monkeypatch.setattr(beam_plots, "picture", lines)
    monkeypatch.setattr("bucklab.campaign.marks.legend_beneath", legend)


def at(line, x):
    return np.interp(x, *line.T)


def test_a_tables_beam_is_set_against_the_codes(cli, table):
    failed, held, short = cli("campaign", table(EXAMPLES), "--json").json["tests"]
    assert failed["beam_slenderness"] == pytest.approx(1.288, abs=0.002)
    assert failed["test/en1993-rolled"] == pytest.approx(100 / (0.480 * 804.3 * 0.235), rel=0.003)
    assert "test/en1993-rolled" in held["lower_bounds"] and not failed["lower_bounds"]
    assert short["test/en1993-rolled"] is None


def test_the_curves_pass_through_the_worked_examples(table, drawn):
    (figure,) = beam_plots.on_design_curves("k", "all", gather([table(EXAMPLES)]).entries)
    assert at(figure["EN 1993 rolled c"], 1.288) == pytest.approx(0.480, abs=0.002)
    assert len(figure["tests"]) == 1 and "lower bound" in figure
    # W18×50 with Cb 1.30 over 17.5 ft: Fcr is 43.2 ksi, so Mcr = Mn = 320 kip·ft, of an Mp of 421.
    aisc = table("specimen,section,fy [ksi],E [ksi],cb,me [kip·ft],mu [kip·ft]\nW,W18x50,50,29000,1.3,320,330\n")
    (figure,) = beam_plots.on_design_curves("k", "all", gather([aisc]).entries)
    assert at(figure["AISC 360"], (421 / 320) ** 0.5) == pytest.approx(320 / 421, abs=0.005)


def test_strength_and_slenderness_alone_get_the_general_curves(table, drawn):
    entries = gather([table("specimen,lambda,Mu/Mp\na,0.5,0.95\nb,1.0,0.66\nc,1.4,>0.4\n")]).entries
    (figure,) = beam_plots.on_design_curves("k", "all", entries)
    assert [at(figure[f"EN 1993 general {letter}"], 1) for letter in "abcd"] == pytest.approx(
        [0.6656, 0.5970, 0.5399, 0.4671], abs=0.001
    )
    assert len(figure["tests"]) == 2 and "Not drawn" in figure["caption"] and "AISC 360" in figure["caption"]


def test_a_strength_in_the_wrong_unit_is_refused(cli, table):
    outcome = cli("campaign", table("specimen,section,fy [MPa],mu [kN·m]\na,IPE 200,235,3000\n"))
    assert outcome.status == 2 and "times the plastic moment" in outcome.err


def test_the_papers_table_gives_its_figure_8(drawn):
    campaign = gather([TAMAI])
    uniform, one_end = beam_plots.by_pitch(campaign.entries, campaign.display)
    assert [at(uniform[f"Me, {pitch} mm"], 5) for pitch in (200, 400, 800)] == pytest.approx([172, 150, 128])
    assert sorted(uniform["Msw, 400 mm"][:, 1]) == [98, 111, 141, 170, 185]
    assert "Me, 400 mm" not in one_end and "only join" in one_end["caption"] and "1 of 11" in one_end["caption"]


def test_a_described_beam_gets_the_formulas_own_curve(table, drawn):
    head = "specimen,loading,section,radius_mm,batten,pitch_mm,span_m,msw_kNm,me_kNm\n"
    rows = [f"a,uniform,2C-200.2x75.16x9.05,31.67,60x9.05,400,5,141,{me}\n" for me in (150, 190)]
    campaign = gather([table(head + rows[0])])
    campaign.show_in("us")
    (figure,) = beam_plots.by_pitch(campaign.entries, campaign.display)
    assert figure["y"] == "Moment (kip·ft)" and "only join" not in figure["caption"]
    assert at(figure["Me, 15.7 in"], np.array([4, 6]) / 0.3048) * 1.355818 == pytest.approx([196, 122], abs=0.6)
    campaign = gather([table(head + rows[1])])  # a prediction that is not this formula's
    (figure,) = beam_plots.by_pitch(campaign.entries, campaign.display)
    assert figure["Me, 400 mm"].tolist() == [[5, 190]]


def test_us_units_reach_tables_and_files_but_not_json(cli, tmp_path):
    where = ("--where", "span = 5 m", "--where", "pitch = 400 mm", "--by", "pitch")
    shown = cli("campaign", TAMAI, *where, "--units", "us", "--to", tmp_path / "us.csv").out
    assert all(text in shown for text in ("(kip·ft)", "16.40", "85.56", "pitch 15.7 in")) and "kN" not in shown
    assert "mcr [kip·ft]" in (tmp_path / "us.csv").read_text(encoding="utf-8")
    tests = cli("campaign", TAMAI, *where, "--json").json["tests"]
    assert cli("campaign", TAMAI, *where, "--units", "us", "--json").json["tests"] == tests
    assert cli("campaign", tmp_path / "us.csv", "--json").json["tests"] == tests
