"""Run folders that are held open, left unsealed, edited, or someone else's."""

import errno
import hashlib
import io
import json
import shutil
from pathlib import Path

import pytest

from bucklab.report.publish import publish
from daq.control.commands import Ending
from daq.control.exclusive import claim, path_claim
from daq.errors import InputError
from daq.record.checksums import altered_files, keep_checksums
from daq.record.event_file import EventFile
from daq.record.reader import open_record
from daq.record.seal import seal
from daq.record.writer import Disk
from procedures.running.result import result_of, seal_with
from procedures.running.script import remember
from tests.simulation import SHORT, Simulation, write_template

SCRIPT = 'def run(test):\n    test.zero()  # \x1b[2K\n    test.ramp(to="4 mm")\n'


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """One test under load: as a power cut would have left it, and as the operator stopped it."""
    home = tmp_path_factory.mktemp("stored")
    sim = Simulation(write_template(home, test=SHORT | {"procedure.rate": "2 mm/s"}, script=SCRIPT))
    sim.start().until(lambda: sim.strokes[0] > 2)
    shutil.copytree(sim.folder, home / "killed")
    sim.command("hold")
    sim.wait(0.2)
    sim.session.controller.abort(Ending("operator_stop", "Stopped.", False))
    sim.finish()
    sim.clock.close()
    return sim


@pytest.fixture
def sealed(stored, tmp_path):
    return shutil.copytree(stored.folder, tmp_path / "sealed")


@pytest.fixture
def killed(stored, tmp_path):
    return shutil.copytree(stored.folder.with_name("killed"), tmp_path / "killed")


@pytest.fixture
def resume(cli, monkeypatch, tmp_path):
    """`resume`, up to where the test would start. The outcome's `plans` are those that it would have run."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))

    def run(*arguments, answer=""):
        plans = []
        monkeypatch.setattr("bucklab.cli.testing.conduct_and_print", lambda plan, *_: plans.append(plan))
        monkeypatch.setattr("sys.stdin", io.StringIO(answer))
        outcome = cli("resume", *arguments)
        outcome.plans = plans
        return outcome

    return run


def hold(monkeypatch, method, pattern, times=10**6):
    """As Windows answers when another program has the file open."""
    usual, refusals = getattr(Path, method), iter(range(times))

    def refuse(path, *arguments, **options):
        if path.match(pattern) and path.exists() and next(refusals, None) is not None:
            raise PermissionError(errno.EACCES, "The file is being used by another process", str(path))
        return usual(path, *arguments, **options)

    monkeypatch.setattr(Path, method, refuse)
    monkeypatch.setattr("daq.record.layout._PAUSES", (0, 0))


def close(folder, stored):
    """What the control process does at the end of a good test."""
    disk = Disk()
    EventFile(folder, disk.append).add([{"time": 9, "kind": "end", "reason": "done", "text": "", "fault": False}])
    disk.close()
    record = open_record(folder)
    return seal_with(record, result_of(record, stored.plan.subject, stored.session.findings.latest, stored.plan.rig))


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def replace_in(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new, 1))


def test_a_held_journal_is_left_beside_its_copy_and_removed_later(killed, stored, monkeypatch, cli):
    with monkeypatch.context() as patch:
        hold(patch, "unlink", "amplifier.*.arrow")
        result = close(killed, stored)
    assert (result["fault"], result["complete"], result["warnings"]) == (False, True, [])
    assert (killed / "raw/amplifier.001.arrow").exists()
    before = (killed / "checksums.sha256").read_bytes()
    assert cli("seal", killed).status == 0 and not list(killed.glob("raw/*.arrow"))
    assert (killed / "checksums.sha256").read_bytes() == before and cli("inspect", killed, "--json").json["complete"]


def test_a_scanner_that_takes_a_new_file_for_a_moment_goes_unnoticed(killed, stored, monkeypatch):
    hold(monkeypatch, "replace", "*.draft", times=2)
    assert close(killed, stored)["complete"]


@pytest.mark.parametrize("draft", ["amplifier.001.draft", "checksums.sha256.draft", "result.json.draft"])
def test_a_file_that_stays_held_is_no_fault_and_the_run_is_sealed_later(killed, stored, monkeypatch, cli, draft):
    with monkeypatch.context() as patch:
        hold(patch, "replace", draft)
        result = close(killed, stored)
        assert not result["fault"] and "bucklab seal" in result["warnings"][-1]
        assert cli("seal", killed).status == 2
    result = cli("seal", killed, "--json").json
    assert (result["fault"], result["complete"], result["warnings"]) == (False, True, [])
    assert open_record(killed).result["complete"]


def test_a_killed_run_is_sealed_with_its_result_and_can_still_be_resumed(killed, cli, resume):
    peak = cli("analyze", killed, "--json").json["peak"]
    result = cli("seal", killed, "--json").json
    assert (result["stop_reason"], result["complete"], open_record(killed).result["peak"]) == (
        "interrupted",
        False,
        peak,
    )
    listed = dict(line.split("  ")[::-1] for line in (killed / "checksums.sha256").read_text("utf-8").splitlines())
    assert {"manifest.json", "events.jsonl", "raw/amplifier.001.parquet"} < set(listed)
    assert all(hashlib.sha256((killed / name).read_bytes()).hexdigest() == listed[name] for name in listed)
    before = contents(killed)
    assert cli("seal", killed).status == 0 and contents(killed) == before
    assert resume(killed, "--trust").plans


def test_a_run_that_is_going_on_is_not_sealed(killed, cli):
    with claim(path_claim(killed)):
        assert "in use" in cli("seal", killed).err


def drop_zero(folder):
    lines = (folder / "events.jsonl").read_bytes().splitlines(keepends=True)
    (folder / "events.jsonl").write_bytes(b"".join(line for line in lines if b'"kind": "zero"' not in line))


def add_event(folder):
    with (folder / "events.jsonl").open("ab") as events:
        events.write(b'{"time": 3, "kind": "zero", "raw": {}}\n')


EDITS = {
    "stress": ("manifest.json", lambda folder: replace_in(folder / "manifest.json", b"70 MPa", b"90 MPa")),
    "text": ("events.jsonl", lambda folder: replace_in(folder / "events.jsonl", b"begins", b"starts")),
    "line added": ("events.jsonl", add_event),
    "line dropped": ("events.jsonl", drop_zero),
}


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize("state", ["killed", "sealed", "checksums removed", "checksums made again"])
def test_an_edited_run_is_neither_sealed_nor_carried_on(request, state, edit, cli, resume):
    folder, (name, change) = request.getfixturevalue("killed" if state == "killed" else "sealed"), EDITS[edit]
    change(folder)
    if state == "checksums removed":
        (folder / "checksums.sha256").unlink()
    elif state == "checksums made again":
        seal(folder)
    before = contents(folder)
    for outcome in (cli("seal", folder), resume(folder, "--yes", "--trust")):
        assert outcome.status == 2 and f"{name} has changed" in outcome.err
    assert contents(folder) == before


def test_readings_that_were_added_to_a_sealed_run_are_noticed(sealed):
    shutil.copy(sealed / "raw/amplifier.001.parquet", sealed / "raw/amplifier.002.parquet")
    assert altered_files(sealed) == ["raw/amplifier.002.parquet"]


def test_events_cut_at_any_place_and_then_added_to_are_no_edit(killed):
    whole = (killed / "events.jsonl").read_bytes()
    for cut in range(len(whole) - 200, len(whole)):
        written = [whole[:cut] + bytes(cut % 2 * 9)]
        (killed / "events.jsonl").write_bytes(written[0])
        assert altered_files(killed) == []
        EventFile(killed, lambda _, more, to=written: to.append(more)).add([{"time": 9, "kind": "note"}])
        (killed / "events.jsonl").write_bytes(b"".join(written))
        assert altered_files(killed) == []


def test_an_edited_run_is_unloaded_only_once_the_operator_confirms(sealed, resume):
    EDITS["stress"][1](sealed)
    for refused in (resume(sealed, "--unload", "--yes", answer="y\n"), resume(sealed, "--unload", answer="n\n")):
        assert (refused.status, refused.plans) == (2, [])
    assert resume(sealed, "--unload", answer="y\n").plans and resume(sealed, "--unload", "--trust").plans


@pytest.mark.parametrize("name", ["manifest.json", "events.jsonl", "raw/controller.001.parquet"])
def test_a_change_outlasts_resuming(sealed, stored, name):
    old, new = (b"parquet-cpp", b"parquet-cxx") if "raw" in name else (b'"software"', b'"softwear"')
    replace_in(sealed / name, old, new)
    keep_checksums(sealed)
    (sealed / "checksums.sha256").unlink()
    result = close(sealed, stored)
    assert not result["complete"] and name in result["warnings"][0] and altered_files(sealed) == [name]


def test_a_strange_script_is_shown_and_needs_more_than_yes(sealed, resume):
    for refused in (resume(sealed), resume(sealed, "--yes", answer="y\n"), resume(sealed, answer="no\n")):
        assert (refused.status, refused.plans, refused.out) == (2, [], "")
        assert '3      test.ramp(to="4 mm")' in refused.err and "\x1b" not in refused.err
    assert resume(sealed, answer="y\n").plans[0].sources.script and resume(sealed, "--trust").plans[0].sources.script
    assert resume(sealed, "--unload").plans[0].sources.script is None


def test_ones_own_script_needs_no_question_in_its_own_run_and_only_yes_in_another(sealed, killed, stored, resume):
    remember(stored.plan.sources.script, sealed)
    assert resume(sealed).plans and resume(killed, "--yes").plans
    assert not resume(killed).plans


@pytest.mark.parametrize(
    "name",
    ["raw", "raw/amplifier.002.arrow", "events.jsonl", "result.json", "result.json.draft", "figures", "control.log"],
)
def test_a_link_out_of_the_folder_is_refused(killed, tmp_path, cli, resume, name):
    if (killed / name).exists():
        (killed / name).rename(tmp_path / "outside")
    (killed / name).symlink_to(tmp_path / "outside")
    before = contents(tmp_path)
    for outcome in (cli("seal", killed), resume(killed, "--trust"), resume(killed, "--unload", "--trust")):
        assert outcome.status == 2 and f"{killed / name}: this is a link" in outcome.err
    assert contents(tmp_path) == before


def test_sealing_writes_through_no_draft_that_is_a_link(killed, stored, tmp_path):
    for name in ("result.json.draft", "checksums.sha256.draft", "raw/amplifier.001.draft"):
        (killed / name).symlink_to(tmp_path / "outside")
    assert close(killed, stored)["complete"] and not (tmp_path / "outside").exists()


def test_figures_are_not_written_through_a_link(sealed, tmp_path):
    (sealed / "figures").symlink_to(tmp_path)
    with pytest.raises(InputError, match="this is a link"):
        publish(None, [sealed / "report.pdf"], sealed / "figures")


def test_neither_a_device_name_nor_a_checksum_leads_out_of_the_folder(sealed, tmp_path, cli):
    (tmp_path / "outside").write_bytes(b"")
    with (sealed / "checksums.sha256").open("a", encoding="utf-8") as checksums:
        checksums.write(f"{hashlib.sha256().hexdigest()}  ../outside\n")
    assert altered_files(sealed) == ["../outside"]
    manifest = open_record(sealed).manifest
    (sealed / "manifest.json").write_text(json.dumps(manifest | {"devices": {"../../x": {}}}), encoding="utf-8")
    assert "no device's name" in cli("inspect", sealed).err


def test_cautions_and_earlier_warnings_reach_the_stored_result(sealed, stored):
    record = open_record(sealed)
    record.events += [{"time": 1, "kind": "caution", "text": "Slow."}] * 2 + [{"time": 2, "kind": "gap"}]
    record.events += [{"time": 99, "kind": "residual", "raw": {}}]
    result = result_of(record, stored.plan.subject, stored.session.findings.latest, stored.plan.rig)
    assert result["warnings"] == ["Slow."] and result["residual_strain"] is None
    assert seal_with(record, result, "disk full")["warnings"][0] == "Slow."
    seal_with(record, result)
    assert [text[:5] for text in open_record(sealed).result["warnings"]] == ["Slow.", "The r"]
