import hashlib
import html
import json
import re
import shutil
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

from bucklab.report import write_run_report
from bucklab.report.drawings import draw_sketch
from bucklab.report.plots import draw_plot
from daq.record.seal import altered_files
from procedures.views import Mark, Plot, Series, Sketch
from tests.bucklab.report.reading import AWKWARD, add_events, pages_of


@pytest.fixture(scope="module")
def reported(original, tmp_path_factory):
    run = shutil.copytree(original, tmp_path_factory.mktemp("reported") / "run")
    add_events(run, [{"kind": "note", "level": "info", "by": "山田", "text": f"</td><script>{AWKWARD}\x00\x1b"}])
    assert write_run_report(run) == run / "report.pdf"
    return run


def test_the_first_page_has_the_results_the_ending_and_the_warnings(reported):
    result, first = json.loads((reported / "result.json").read_bytes()), pages_of(reported / "report.pdf")[0]
    critical, ratio = result["critical"], result["peak"] / result["predicted"]
    assert f"({result['peak']:.1f}) kN·m" in first and f"({ratio:.2f})" in first and "lower bound" in first
    assert f"{critical['value']:.1f} kN·m {critical['low']:.1f} to {critical['high']:.1f}" in first
    assert result["stop_text"] in first
    assert "no specimen was tested" in first and "load_left (due 2027-01-14)" in first
    assert "load_right (due" not in first  # it is due that very day


def test_every_page_of_a_virtual_run_says_so(reported):
    assert all("SIMULATED DATA" in page for page in pages_of(reported / "report.pdf"))


def test_users_text_stays_text_in_both_formats(reported):
    pages, page = pages_of(reported / "report.pdf"), (reported / "report.html").read_text(encoding="utf-8")
    assert "横座屈実験" in pages[0] and AWKWARD in pages[0] and f"</td><script>{AWKWARD}" in " ".join(pages)
    assert b"IPAexGothic" in (reported / "report.pdf").read_bytes()
    assert AWKWARD in html.unescape(page) and "<script" not in page and "<b>*a*" not in page


def test_the_page_needs_no_other_file(reported):
    page = (reported / "report.html").read_text(encoding="utf-8")
    sources = re.findall(r"""(?:src=|href=|url\()["']?(.{5})""", page)
    assert sources == ["data:"] * 7  # a font, two drawings and four plots


def test_the_figures_are_saved_and_the_record_is_untouched(reported):
    stems = {"rig", "section", "stiffness", "deflection", "strain", "southwell"}
    assert {p.name for p in (reported / "figures").iterdir()} == {f"{s}.{e}" for s in stems for e in ("svg", "png")}
    assert altered_files(reported) == []
    assert (
        hashlib.sha256((reported / "checksums.sha256").read_bytes()).hexdigest()
        in pages_of(reported / "report.pdf")[-1]
    )


def test_a_killed_run_with_thousands_of_events_stays_short(run, cli):
    flood = [{"kind": "device_note", "text": f"trouble {n}"} for n in range(5000)]
    notes = [{"kind": "note", "level": "info", "by": "procedure", "text": f"cycle {n}"} for n in range(3000)]
    late = [
        {"kind": "alarm", "level": "fault", "text": "the jack ran on"},
        {"kind": "note", "level": "info", "text": "a crack"},
    ]
    add_events(run, [*flood, *notes, *late])
    events = run / "events.jsonl"
    events.write_bytes(events.read_bytes()[:-30])
    for name in ("checksums.sha256", "result.json"):
        (run / name).unlink()
    assert cli("report", run, "--to", run / "killed.pdf").status == 0
    pages = pages_of(run / "killed.pdf")
    assert len(pages) < 15 and all("INTERRUPTED" in page for page in pages)
    assert "without an orderly end" in pages[0] and "the jack ran on" in pages[0] and "is cut short" in pages[0]
    rest = " ".join(pages[1:])
    assert "Fault: the jack ran on" in rest and "a crack" in rest and "2,801 more notes" in rest
    assert "never sealed" in rest


def test_a_plain_file_with_awkward_names(tmp_path, cli):
    load = np.linspace(0, 80, 41)
    path = tmp_path / "柱 #1.csv"
    rows = "".join(f"{p},{2 * p / (100 - p)}\n" for p in load)  # Southwell's own curve, for 100 kN
    path.write_text(f"荷重 [kN],_$u^{{$ [mm]\n{rows}", encoding="utf-8")
    outcome = cli("report", path, "--load", "1", "--lateral", "2", "--window", "30", "80", "--json")
    assert outcome.json["files"] == [str(tmp_path / f"柱 #1-report.{ending}") for ending in ("pdf", "html")]
    pages = pages_of(outcome.json["files"][0])
    assert "Southwell 100.0 kN" in pages[0] and "30 to 80 kN, was chosen by hand" in pages[0]
    assert "uncertainty is not stated" in pages[0] and "Combined" not in pages[0]
    assert hashlib.sha256(path.read_bytes()).hexdigest() in pages[-1]


def test_a_measured_column(shared, tmp_path, cli):
    path, gauges = shared / "records/columns/long_column.csv", ("SG_Adapter_A_pct", "SG_Adapter_B_pct")
    cli("report", path, "--load", "Force_N", "--strain", *gauges, "--window", 0, 2000, "--to", tmp_path / "c.pdf")
    first = pages_of(tmp_path / "c.pdf")[0]
    assert float(re.search(r"Southwell ([\d.]+) N", first)[1]) == pytest.approx(927, rel=0.02)


def test_a_file_that_never_took_load_is_reported_as_unreliable(tmp_path, cli):
    (tmp_path / "idle.csv").write_text("load [kN],twist [rad]\n" + "0,0\n" * 20, encoding="utf-8")
    outcome = cli("report", tmp_path / "idle.csv", "--load", 1, "--twist", 2, "--to", tmp_path / "idle.html")
    page = (tmp_path / "idle.html").read_text(encoding="utf-8")
    assert outcome.status == 0 and page.count("<b>unreliable</b>") == 2 and "no result to carry" in page


@pytest.mark.parametrize(("target", "words"), [("r.docx", "ends in .pdf"), ("raw/r.pdf", "raw record")])
def test_a_wrong_target_is_refused(run, cli, target, words):
    outcome = cli("report", run, "--to", run / target)
    assert outcome.status == 2 and words in outcome.err and not (run / target).exists()


def test_labels_are_drawn_as_written_whatever_the_users_settings():
    x = np.arange(5.0)
    plot = Plot("p", "t", AWKWARD, "a\x00b--", (Series("_Q", x, x), Series("none", x, x * np.nan)), (Mark("$", y=2),))
    with matplotlib.rc_context({"text.usetex": True}):
        drawing = draw_plot(plot).svg
        assert matplotlib.rcParams["text.usetex"]
    glyphs = [node.get("id", "") for node in ElementTree.fromstring(drawing).iter()]
    assert any(glyph.startswith("IPAexGothic") for glyph in glyphs) and "legend_1" in glyphs


def test_an_upright_sketch_lists_sensors_in_one_place_together():
    sensors = (((0, 1500), AWKWARD), ((0, 1500), "b"), ((0, 2900), "top"))
    picture = draw_sketch(Sketch((((0, 0), (100, 0), (100, 3000), (0, 3000)),), sensors=sensors))
    assert not picture.wide and f"(1) {AWKWARD}, b; (2) top" in picture.caption
