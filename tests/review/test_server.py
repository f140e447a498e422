"""What the review page's server does, and what it refuses."""

import shutil

import pytest

import bucklab
from bucklab.review import checking
from bucklab.review import folder as folders
from bucklab.review.actions import PageActions
from bucklab.templates import copy_template
from tests.dashboard.tools import bucklab as program
from tests.dashboard.tools import http, until
from tests.review.folders import FIXTURES, beam_csv

ROLES = {"load": "moment", "twist": "twist"}


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_the_list_has_runs_and_files_with_their_results(served, folder):
    (folder / "notes.pdf").write_bytes(b"%PDF")
    bucklab.analyze(shutil.copy(folder / "beam.csv", folder / "saved.001"), **ROLES, window=(30, 60), save=True)
    listed = {entry["name"]: entry["sort"] for entry in served.ask("folder")["entries"]}
    assert listed == {"runs/first": "run", "beam.csv": "file", "saved.001": "file"}
    guessed, saved, run = (served.ask("summary", name=name) for name in ("beam.csv", "saved.001", "runs/first"))
    assert guessed["basis"] == "suggested channels" and guessed["southwell"]["value"] == pytest.approx(150, rel=0.01)
    assert saved["southwell"]["window"] == [30, 60] and run["virtual"] and run["peak"] == pytest.approx(58.504, 1e-4)


def test_the_pages_choices_are_the_commands(served, folder):
    choices = {"analysis": ROLES | {"window": [60, 120], "zero": {"twist": 1e-4}, "leave_out": [7, "20-30"]}}
    before = contents(folder)
    seen = served.ask("test", name="beam.csv", choices=choices)
    assert contents(folder) == before and seen["automatic"]["southwell"] == "150.0 kN·m"
    served.ask("save", name="beam.csv", choices=choices, saved={})
    result = bucklab.analyze(folder / "beam.csv")
    assert result.pop("choices") and result == seen["result"]
    refused = served.post("save", name="beam.csv", choices={"analysis": ROLES}, saved={})
    assert "changed while this page was open" in refused.text and bucklab.analyze(folder / "beam.csv")["zeros"]


@pytest.mark.parametrize(("name", "analysis"), [("beam.csv", {"analysis": ROLES}), ("runs/first", {})])
def test_a_typed_conclusion_is_saved_and_reaches_the_command_s_report(served, folder, cli, name, analysis):
    wording = {"number": "R-7", "conclusion": 'It is "fit" for <use>.\n\nSo it seems.'}
    assert not served.ask("save", name=name, choices=analysis | {"report": wording}, saved={})["automatic"]
    assert served.ask("test", name=name)["choices"]["report"] == wording
    assert cli("report", folder / name, "--to", folder / "sent.html").status == 0
    assert all(text in (folder / "sent.html").read_text("utf-8") for text in ("R-7", "for &lt;use&gt;", "So it seems"))
    assert "number is 7" in served.ask("test", name=name, choices=analysis | {"report": {"number": 7}})["error"]
    assert "logo" in served.ask("test", name=name, choices=analysis | {"report": {"logo": "ours.png"}})["error"]


def test_a_table_of_results_is_not_taken_for_readings(served, folder):
    shutil.copy(FIXTURES / "reference" / "tamai_beam_tests.csv", folder / "tamai.csv")
    assert served.ask("summary", name="tamai.csv") == {"basis": "a table of results"}
    assert "table of results" in served.ask("test", name="tamai.csv")["error"]


def test_a_file_that_changes_is_read_again(served, folder):
    assert served.ask("test", name="beam.csv")["result"]["peak"] == pytest.approx(135, rel=0.01)
    (folder / "beam.csv").write_bytes(beam_csv(100, 200))
    assert served.ask("test", name="beam.csv")["result"]["peak"] == pytest.approx(90, rel=0.02)
    assert served.ask("rows", name="beam.csv", x="", y="moment")["count"] == 200


def test_nothing_is_read_or_written_without_the_token_or_for_another_site(served, folder):
    before, token = contents(folder), served.client.headers["Authorization"]
    others = [{"Authorization": token, "Origin": "http://127.0.0.1:1"}, {"Authorization": token, "Host": "rig.invalid"}]
    for action in (*PageActions.ANSWERING, *PageActions.WRITING, "upload?name=new.csv"):
        for headers in ({}, {"Authorization": "Bearer wrong"}, *others):
            assert http("POST", f"{served.address}api/{action}", headers=headers, json={}).status_code == 403
    assert http("GET", served.address).status_code == 200 and contents(folder) == before
    assert served.post("files").status_code == 404 and served.post("test", name=3).status_code == 400


def test_the_page_never_leaves_its_folder(served, folder, tmp_path):
    (outside := tmp_path / "private.csv").write_bytes(beam_csv())
    (folder / "link.csv").symlink_to(outside)
    (folder / "up").symlink_to(tmp_path, target_is_directory=True)
    (folder / "beam.csv.choices.toml").symlink_to(tmp_path / "new.toml")
    (raw := folder / "runs/first/raw/pumps.001.parquet").rename(tmp_path / raw.name)
    raw.symlink_to(tmp_path / raw.name)
    for name in ("../private.csv", str(outside), "link.csv", "up/private.csv", "beam.csv", "runs/first", "", "a\0"):
        for action in ("summary", "test", "rows", "save", "report", "data", "overlays", "table", "series", "connect"):
            response = served.post(action, name=name, names=[name], choices={"analysis": ROLES}, saved={})
            assert response.status_code == 400 and "its folder" in response.text.replace("page's", "its"), (
                name,
                action,
            )
    assert not {"link.csv", "up/private.csv"} & {entry["name"] for entry in served.ask("folder")["entries"]}
    (folder / "test.toml").write_text('rig = "../private.csv"\n[procedure]')
    assert "leads out" in served.post("connect", name="test.toml", virtual=True).text
    (folder / "test.toml").write_text('[procedure]\n[virtual]\ntable = "../private.csv"')
    assert "leads out" in served.post("connect", name="test.toml", virtual=True).text
    assert not (tmp_path / "new.toml").exists()


def test_a_dropped_file_overwrites_nothing_and_a_bad_one_is_not_kept(served, folder, cli, monkeypatch):
    before = contents(folder)
    for name in ("../up.csv", "runs/in.csv", "manifest.json", "beam.csv.choices.toml", "run.py", "NUL.csv", ".csv", ""):
        assert served.upload(name, beam_csv(rows=9)).status_code == 400, name
    refusal = served.upload("scan.dat", b"%PDF-1.7").json()["refusal"]
    with monkeypatch.context() as smaller:
        smaller.setattr(folders, "LARGEST_UPLOAD", 1000)
        for content in (b"1,2\n" * 300, iter([b"1,2\n" * 300])):  # with its length stated, and without
            assert "limit of 0.001 MB" in served.upload("big.csv", content).json()["refusal"]
    assert served.upload("beam.csv", beam_csv()).json()["name"] == "beam.csv" and contents(folder) == before
    assert served.upload("beam.csv", beam_csv(rows=9)).json()["name"] == "beam (2).csv"
    assert (folder / "beam.csv").read_bytes() == beam_csv()
    monkeypatch.chdir(folder.parent)
    (folder.parent / "scan.dat").write_bytes(b"%PDF-1.7")
    assert refusal == cli("inspect", "scan.dat").err.strip()


def test_a_plots_data_is_safe_in_a_spreadsheet(served):
    series = [{"label": "=1+1", "style": "points", "points": [[1, 2.5], [None, None]]}]
    plot = {"title": "", "x_label": "x (mm)", "y_label": "y", "series": series}
    lines = served.post("plot", plot=plot, format="csv").content.decode("utf-8-sig").splitlines()
    assert lines == ['"series","x (mm)","y"', '"\'=1+1",1.0,2.5']
    rows = served.post("data", name="beam.csv", x="time", y="moment", box=[0.95, 1.15, 0, 9], format="csv")
    assert rows.content.decode("utf-8-sig").splitlines()[:2] == ["row,time [s],moment [kN·m]", "11,1,1.501669"]


@pytest.mark.long
def test_the_check_runs_no_script_moves_nothing_and_lets_the_rig_go(served, folder, monkeypatch):
    copy_template("uniform-moment", folder / "rig")
    test, proof = folder / "rig/test.toml", folder / "it ran"
    test.write_text(test.read_text(encoding="utf-8").replace("[procedure]", '[procedure]\nscript = "own.py"'), "utf-8")
    (folder / "rig/own.py").write_text(f"open({str(proof)!r}, 'w').close()\ndef run(test): pass")
    served.ask("connect", name="rig/test.toml", virtual=True)
    state = until(lambda: (now := served.ask("check")) and ("channels" in now or "error" in now) and now)
    values = {channel["name"]: channel["value"] for channel in state["channels"]}
    at_rest = {channel["name"]: channel["value"] for channel in state["report"]["channels"]}
    assert state["report"]["ready"] and values.keys() > {*at_rest, "moment"}
    assert values["stroke_left"] == pytest.approx(at_rest["stroke_left"], abs=0.01)
    assert not proof.exists() and any("syntax only" in text for text in state["report"]["remarks"])
    monkeypatch.setattr(checking, "UNWATCHED", 0.0)
    until(lambda: not served.ask("check")["connected"])


@pytest.mark.long
def test_the_command_opens_a_run_in_its_folder_and_ends_when_told(folder, tmp_path, cli):
    assert cli("open", folder / "absent", "--no-browser").status == 2
    with program(tmp_path, "open", folder / "runs/first/raw", "--no-browser") as process:
        assert process.link.startswith("http://127.0.0.1:")
        listed = http("POST", process.link.replace("?", "api/folder?")).json()
    assert (listed["folder"], listed["start"]["name"], process.returncode) == ("runs", "first", 0)


@pytest.mark.long
def test_a_campaign_names_the_files_that_it_cannot_count(served, folder):
    shutil.copy(FIXTURES / "reference" / "tamai_beam_tests.csv", folder / "tamai.csv")
    names = ["runs/first", "beam.csv", "tamai.csv"]
    found = served.ask("campaign", names=names)
    assert any("no saved choices" in text and "beam.csv" in text for text in found["remarks"])
    assert any("pitch" in picture["caption"] for picture in found["pictures"])
    assert served.ask("overlays", names=names)["names"] == ["runs/first (simulated)", "beam.csv"]
