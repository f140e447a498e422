"""Choices that are saved once, beside the data, and used by every later command."""

import json
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest

import bucklab
from bucklab.campaign import gather
from bucklab.replay import Player
from bucklab.report.choices import choice_blocks
from bucklab.study import Choices, study
from daq.record.checksums import altered_files

FIXTURES = Path(__file__).parents[1] / "fixtures"
ROLES = ["--load", "load", "--lateral", "dial"]
SPECIMEN = '[analysis]\nload = "load"\nlateral = "dial"\n[specimen]\nname = "C1"\npredicted = "80 kN"\n'


@pytest.fixture
def file(tmp_path):
    """A column with a critical load of 100 kN, by the closed form. The dial reads 5 at no load; row 12 is 4 % out."""
    loads = np.arange(20.0, 92, 5)
    dial = 5 + loads / (100 - loads) * np.where(loads == 75, 1.04, 1)
    rows = "".join(f"{load},{reading:.6f},{2 * reading:.6f}\n" for load, reading in zip(loads, dial, strict=True))
    (path := tmp_path / "柱 1.csv").write_text(f"load (kN),dial (mm),other (mm)\n{rows}", encoding="utf-8")
    return path


@pytest.fixture
def run(tmp_path):
    return shutil.copytree(FIXTURES / "runs" / "format-1", tmp_path / "run")


def beside(file):
    return file.with_name(f"{file.name}.choices.toml")


def test_every_command_uses_what_was_saved(file, cli, tmp_path):
    before = file.read_bytes()
    options = [*ROLES, "--zero", "dial=5", "--window", "40", "90", "--leave-out", "12"]
    first = cli("analyze", file, *options, "--save", "--json").json
    assert first["southwell"]["value"] == pytest.approx(100, rel=1e-5) and first["choices"] == str(beside(file))
    assert "Left out by the analyst: row 12." in first["warnings"]
    assert cli("analyze", file, "--json").json == bucklab.analyze(file) == first
    assert cli("replay", file, "--fast", "--no-dashboard", "--json").json == first
    player = Player(found := study(file), None, found.source.window)
    player.seek(player.duration)
    while player.live_state.result is None:
        player._step(0.0)
    assert player.live_state.view().figures[2].value == pytest.approx(100, rel=1e-5)
    for named in ([file], [tmp_path], [tmp_path, file]):
        (entry,) = gather(named).entries
        assert entry.values["psw"] == pytest.approx(100, rel=1e-5) and entry.values["specimen"] == "柱 1"
    assert cli("export", file, "--to", tmp_path / "out.csv").status == 0
    exported = np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1)
    assert list(np.flatnonzero(exported[:, -1]) + 1) == [12] and exported[11, 1] == pytest.approx(8.12)
    assert file.read_bytes() == before


def test_the_saved_file_is_a_mapping(file, tmp_path):
    saved = bucklab.analyze(file, load="1", lateral="2", window=(40, 90), leave_out=["3-4", 5, 12], save=True)
    analysis = {"load": "load", "lateral": ["dial"], "window": [40, 90], "leave_out": ["3-5", 12]}
    assert tomllib.loads(beside(file).read_text(encoding="utf-8")) == {"analysis": analysis}
    other = shutil.copy(file, tmp_path / "other.csv")
    assert bucklab.analyze(other, mapping=beside(file))["southwell"] == saved["southwell"]


def test_options_hold_over_what_was_saved_and_change_it_only_when_asked(file, cli):
    cli("analyze", file, *ROLES, "--zero", "dial=5", "--window", "40", "90", "--save")
    beside(file).write_text(text := f"# checked against the notebook\n{beside(file).read_text()}")
    assert bucklab.analyze(file, window=(30, 60))["southwell"]["window"] == [30, 60]
    other = bucklab.analyze(file, load="load", lateral="other")
    assert other["critical"]["channels"] == ["other"] and "dial" not in other["zeros"]
    assert study(file, Choices({"load": "other"})).source.window is None  # it was in kN
    assert cli("analyze", file, "--ignore-saved").status == 2 and beside(file).read_text() == text
    cli("analyze", file, "--window", "30", "60", "--save")
    assert "notebook" in beside(file).read_text() and bucklab.analyze(file)["zeros"]["dial"]["value"] == 5
    cli("analyze", file, *ROLES, "--ignore-saved", "--save")
    assert study(file).source.window is None


def test_a_mapping_is_saved_whole_and_may_state_a_prediction_alone(file, tmp_path):
    (mapping := tmp_path / "series.toml").write_text(SPECIMEN)
    assert bucklab.analyze(file, mapping=mapping, window=(40, 70), save=True)["predicted"] == 80
    assert bucklab.analyze(file, mapping=mapping)["southwell"]["window"] == [40, 70]
    assert bucklab.analyze(file, kind="column")["predicted"] == 80
    mapping.unlink()
    (entry,) = gather([file]).entries
    assert entry.values["specimen"] == "C1" and entry.values["Psw/Pe"] == pytest.approx(100 / 80, rel=0.01)
    beside(file).write_text(SPECIMEN.replace('predicted = "80 kN"', ""))
    assert gather([file]).entries[0].values["specimen"] == "C1" and bucklab.analyze(file)["predicted"] is None


def test_how_a_file_is_read_is_saved_too(tmp_path, cli):
    rows = "".join(f"{load},000;{load / (100 - load):.3f}\n".replace(".", ",") for load in range(60, 92, 4))
    (path := tmp_path / "de.csv").write_text(f"load (kN);dial (mm)\n{rows}")
    cli("analyze", path, *ROLES, "--decimal", "comma", "--save")
    assert study(path).source.stated["reading"] == {"decimal": "comma"} and bucklab.analyze(path)["peak"] == 88
    assert cli("inspect", path, "--json").json["channels"][0]["last"] == 88


def test_a_run_keeps_a_corrected_calibration_and_its_record(run, tmp_path, cli):
    before = {path: path.read_bytes() for path in run.rglob("*") if path.is_file()}
    plain, moments = bucklab.analyze(run), bucklab.open_run(run).table["moment"]
    rig = json.loads((run / "manifest.json").read_text(encoding="utf-8"))["files"]["rig"]["text"]
    (corrected := tmp_path / "corrected.toml").write_text(
        rig.replace('"200 kN"\n\n[ch', '"200 kN"\nscale = 0.5\n\n[ch'), encoding="utf-8"
    )
    assert cli("analyze", run, "--rig", corrected, "--window", "12", "27", "--save").status == 0
    corrected.unlink()
    assert bucklab.analyze(run)["peak"] == pytest.approx(plain["peak"] / 2)
    assert bucklab.open_run(run).table["moment"].max() == pytest.approx(moments.max() / 2)
    (entry,) = gather([tmp_path]).entries
    assert entry.values["mmax"] == pytest.approx(plain["peak"] / 2) and entry.values["record"] == "simulated"
    assert entry.values["msw"] == pytest.approx(bucklab.analyze(run)["southwell"]["value"])
    cli("export", run, "--to", tmp_path / "out.parquet")
    channels = {c["name"]: c for c in cli("inspect", tmp_path / "out.parquet", "--json").json["channels"]}
    assert channels["moment"]["max"] == pytest.approx(moments.max() / 2)
    _, facts, table = choice_blocks(study(run))
    assert dict(facts.pairs)["Southwell window"] == "12 to 27 kN·m"
    assert dict(facts.pairs)["Calibration of load_left"] == "scale = 0.5"
    assert [row[2:] for row in table.rows if row[0] == "Mmax"] == [
        [f"{plain['peak'] / 2:.2f} kN·m", f"{plain['peak']:.2f} kN·m"]
    ]
    assert bucklab.analyze(run, ignore_saved=True) == plain
    assert not altered_files(run) and all(path.read_bytes() == content for path, content in before.items())


def test_a_run_takes_a_measured_specimen_and_geometry(run):
    plain = bucklab.analyze(run)
    (run / "choices.toml").write_text('[specimen]\nspan = "20 m"\n[geometry]\narm = "2 m"')
    result = bucklab.analyze(run)
    assert result["specimen"]["span"] == 20_000 and result["predicted"] < plain["predicted"]
    assert result["peak"] == pytest.approx(plain["peak"] * 2000 / plain["geometry"]["arm"])
    assert any("Corrected by the analyst" in warning and "arm, span" in warning for warning in result["warnings"])


def test_a_runs_cautions_stay_beside_the_tables_warnings(run):
    with (run / "events.jsonl").open("a", encoding="utf-8") as events:
        events.write(2 * '{"time": 1.0, "kind": "caution", "text": "A gauge is noisy."}\n')
    warnings = bucklab.analyze(run)["warnings"]
    assert warnings.count("A gauge is noisy.") == 1 and "events.jsonl has changed since the run was sealed." in warnings


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("window = [30]", "two loads"),
        ('window = ["30 kN", "60 kN"]', "plain numbers"),
        ("window = [30, 30]", "holds no load"),
        ("leave_out = [0]", "counted from 1"),
        ('leave_out = "9-3"', "counted from 1"),
        ("leave_out = [400]", "only 15 rows"),
        ("windwo = [30, 60]", "not a known key"),
        ('twist = "phi"', 'no channel "phi"'),
        ('[reading]\ndecimal = "dot"', "decimal"),
        ("window = 30, 60", "not valid TOML"),
    ],
)
def test_a_slip_in_the_saved_file_is_named(file, line, words):
    beside(file).write_text(f'[analysis]\nload = "load"\nlateral = "dial"\n{line}')
    with pytest.raises(bucklab.InputError, match=words) as refusal:
        bucklab.analyze(file)
    assert "choices.toml" in str(refusal.value)
    with pytest.raises(bucklab.InputError, match=words):
        gather([file.parent])


def test_nothing_is_saved_from_an_analysis_that_failed(file, cli):
    assert cli("analyze", file, *ROLES, "--leave-out", "99", "--save").status == 2 and not beside(file).exists()
