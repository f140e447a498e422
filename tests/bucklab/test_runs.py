"""Stored runs: analysed, inspected, corrected, damaged, and opened from Python."""

import hashlib
import json
import math
import shutil
import subprocess
import sys
from pathlib import Path

import pandas
import pytest

import bucklab
from tests.faults.process import Process
from tests.simulation import SHORT, Simulation, write_template

FIXTURES = Path(__file__).parents[1] / "fixtures" / "runs"
QUICK = SHORT | {"procedure.rate": "2 mm/s", "procedure.unload_rate": "2 mm/s", "specimen.yield_stress": "385 MPa"}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """One-end moment, whose twist comes from a slower device than its load and strains."""
    sim = Simulation(write_template(tmp_path_factory.mktemp("finished"), "one-end-moment", test=QUICK))
    sim.start().finish()
    sim.clock.close()
    return sim


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished.folder, tmp_path / "copy")


def digests(folder):
    return {path: hashlib.sha256(path.read_bytes()).hexdigest() for path in folder.rglob("*") if path.is_file()}


def test_stored_analysis_gives_what_the_live_one_did(finished, cli):
    stored, live = cli("analyze", finished.folder, "--json").json, finished.result
    assert live["reversal"]["status"] == "found" and live["critical"]["status"] == "ok"
    for key in ("reversal", "southwell", "critical"):
        assert stored[key]["value"] == pytest.approx(live[key]["value"], rel=1e-6)
    assert stored["reversal"]["flagged_at"] == pytest.approx(live["reversal"]["flagged_at"], rel=1e-9)
    assert (stored["stop_reason"], stored["complete"], stored["virtual"]) == (live["stop_reason"], True, True)


def test_a_corrected_calibration_changes_the_result_and_not_the_run(finished, cli, tmp_path):
    changes = {"channels.load.sensitivity": "2.5 mV/V"}
    rig = write_template(tmp_path, "one-end-moment", rig=changes).with_name("rig.toml")
    before = digests(finished.folder)
    corrected = cli("analyze", finished.folder, "--rig", rig, "--json").json
    assert corrected["peak"] == pytest.approx(finished.result["peak"] * 2.0 / 2.5, rel=1e-6)
    assert "not the run's own" in corrected["warnings"][0] and digests(finished.folder) == before


def test_a_correction_cannot_rewire_a_channel(finished, cli, tmp_path):
    rig = write_template(tmp_path, "one-end-moment", rig={"channels.load.input": "8"}).with_name("rig.toml")
    outcome = cli("analyze", finished.folder, "--rig", rig)
    assert outcome.status == 2 and 'channel "load" was recorded as mV/V from input 1' in outcome.err


def test_options_choose_other_channels_and_a_window(finished, cli):
    result = cli("analyze", finished.folder, "--lateral", "lateral_top", "--window", 40, 60, "--json").json
    assert result["southwell"]["window"] == [40, 60] and result["southwell"]["channel"] == "lateral_top"


def test_one_bad_path_does_not_hide_the_others(finished, cli, tmp_path):
    outcome = cli("analyze", tmp_path, finished.folder, "--json")
    assert outcome.status == 2 and "not a run" in outcome.err and outcome.json["unit"] == "kN·m"


def test_python_opens_a_run_in_two_lines(finished):
    run = bucklab.open_run(finished.folder)
    assert run.table["moment"].max() == pytest.approx(run.results["peak"], rel=0.01)
    assert run.table.attrs["units"]["twist"] == "rad"
    assert bucklab.analyze(finished.folder) == run.results


def test_pandas_opens_the_raw_readings_without_us(finished):
    raw = pandas.read_parquet(finished.folder / "raw" / "amplifier.001.parquet")
    zero = json.loads(
        [line for line in (finished.folder / "events.jsonl").open(encoding="utf-8") if '"zero"' in line][-1]
    )
    peak = (raw["load"].max() - zero["raw"]["load"]) / 2.0 * 200  # 2 mV/V at 200 kN, on an arm of 1 m
    assert peak == pytest.approx(finished.result["peak"], rel=0.01)


def test_an_export_analyses_like_its_run(finished, cli, tmp_path):
    assert cli("export", finished.folder, "--to", tmp_path / "run.csv").status == 0
    columns = ("--load", "moment", "--twist", "twist", "--strain", "strain_left", "strain_right")
    result = cli("analyze", tmp_path / "run.csv", *columns, "--json").json
    assert result["reversal"]["value"] == pytest.approx(finished.result["reversal"]["value"], rel=0.01)


def test_with_no_columns_named_the_suggested_command_works(cli, tmp_path):
    rows = [f"{load},{0.01 * load / (100 - load):.6f}" for load in range(5, 90, 2)]
    (path := tmp_path / "beam.csv").write_text("\n".join(["moment_kNm,twist_rad", *rows]), encoding="utf-8")
    refused = cli("analyze", path)
    assert refused.status == 2 and "2  twist_rad (rad)" in refused.err
    options = refused.err.split("beam.csv")[-1].strip('"').split()
    assert cli("analyze", path, *options, "--json").json["southwell"]["value"] == pytest.approx(100, rel=0.01)


def test_a_killed_run_opens_and_says_so(simulate, cli):
    sim = simulate(test=SHORT)
    process = Process(sim.clock)
    sim.start(process=process).until(lambda: sim.strokes[0] > 3)
    process.kill()
    with (sim.folder / "raw" / "amplifier.001.arrow").open("ab") as journal:
        journal.write(bytes(4096))
    with (sim.folder / "events.jsonl").open("ab") as events:
        events.write(b'{"time": 3.1, "ki')
    described = cli("inspect", sim.folder, "--json").json
    assert described["complete"] is False and sum("cut short" in text for text in described["warnings"]) == 2
    assert described["channels"][0]["name"] == "time" and sim.clock.now() - described["channels"][0]["last"] < 0.25
    assert all(math.isfinite(channel["last"]) for channel in described["channels"])
    assert cli("analyze", sim.folder, "--json").json["stop_reason"] == "interrupted"
    assert sim.start(resume=True).finish()["stop_reason"] == "elastic_limit"


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("manifest.json", b"{", "damaged"),
        ("manifest.json", b'{"format_version": 99}', "Upgrade Bucklab"),
        ("manifest.json", b'{"name": "another program"}', "not a Bucklab manifest"),
        ("raw/amplifier.001.parquet", b"PAR1", "damaged"),
    ],
)
def test_a_damaged_run_is_refused_with_its_cause(copy, cli, name, content, message):
    (copy / name).write_bytes(content)
    outcome = cli("analyze", copy)
    assert outcome.status == 2 and message in outcome.err


def test_a_changed_record_is_not_called_complete(copy, cli):
    with (copy / "events.jsonl").open("a", encoding="utf-8") as events:
        events.write('{"time": 1, "kind": "note", "level": "info", "text": "added later"}\n')
    described = cli("inspect", copy, "--json").json
    assert not described["complete"] and described["warnings"] == ["events.jsonl has changed since the run was sealed."]


def test_a_run_is_never_overwritten(finished, cli):
    before = digests(finished.folder)
    outcome = cli("demo", "--fast", "--out", finished.folder)
    assert outcome.status == 2 and "never overwritten" in outcome.err and digests(finished.folder) == before


@pytest.mark.parametrize("name", ["format-1", "format-1-killed"])
def test_a_run_of_each_format_version_still_opens_whole(name):
    expected = json.loads((FIXTURES / "expected.json").read_text(encoding="utf-8"))[name]
    run = bucklab.open_run(FIXTURES / name)
    assert len(run.table) == expected["rows"] and run.results["complete"] == expected["complete"]
    assert run.table["moment"].max() == pytest.approx(expected["greatest_moment"], rel=1e-9)
    assert run.results["critical"]["value"] == pytest.approx(expected["simulated_critical"], rel=0.03)


def test_a_users_own_analysis_py_does_not_shadow_ours(finished, tmp_path):
    for name in ("config", "drivers"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('shadowed')", encoding="utf-8")
    script = tmp_path / "analysis.py"
    script.write_text("import sys, bucklab\nprint(bucklab.open_run(sys.argv[1]).results['peak'])", encoding="utf-8")
    done = subprocess.run([sys.executable, script, finished.folder], capture_output=True, text=True, check=True)
    assert float(done.stdout) == pytest.approx(finished.result["peak"])
