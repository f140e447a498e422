"""Nothing moves faster, further, or again, by itself."""

import os
from itertools import pairwise

import pytest

from daq.record.writer import Disk
from tests.faults.judge import halts_of, watched
from tests.faults.process import FillingDisk, Process
from tests.simulation import SHORT

pytestmark = pytest.mark.long

BUCKLES = SHORT | {"procedure.rate": "2 mm/s", "specimen.yield_stress": "385 MPa", "procedure.end": {"reversal": True}}


def fastest(sim, seconds):
    strokes = [sim.wait(1.0) or sim.strokes[0] for _ in range(seconds)]
    return max(abs(b - a) for a, b in pairwise(strokes))


def test_the_operators_rate_outlasts_a_step_unloading_and_a_resumed_run(simulate):
    script = "def run(test):\n    test.zero()\n    test.ramp(to='1 mm')\n    test.ramp(to='9 mm')\n"
    sim = simulate(test=SHORT, script=script).start(attended=True)
    sim.until(lambda: sim.strokes[0] > 0.4)
    assert sim.command("rate", "0.2 mm/s") is None
    assert 0.15 < fastest(sim, 8) < 0.22 and sim.strokes[0] > 1.5
    sim.command("stop")
    sim.finish()
    sim.start(resume=True, attended=True)
    assert 0.15 < fastest(sim, 6) < 0.22
    sim.command("unload")
    assert 0.15 < fastest(sim, 5) < 0.22


def test_after_the_computer_sleeps_the_test_is_held_and_the_gap_is_recorded(simulate):
    sim = simulate(test=SHORT)
    sim.start(attended=True, process=(process := Process(sim.clock))).until(lambda: sim.strokes[0] > 1)
    process.freeze()
    sim.wait(60)
    (judge := watched(sim)).mark()
    process.thaw()
    sim.wait(3)
    assert sim.state == "holding" and judge.travel() < 0.01
    assert "computer_paused" in [alarm["reason"] for alarm in sim.events("alarm")]
    assert any(gap["end"] and gap["end"] - gap["start"] > 59 for gap in sim.events("gap"))


def test_a_ramp_to_a_load_that_the_jacks_cannot_give_is_refused(simulate):
    sim = simulate(test=SHORT, script="def run(test):\n    test.zero()\n    test.ramp(to='-15 kN*m')\n")
    result = sim.start().finish()
    assert result["stop_reason"] == "procedure_error" and "load only one way" in result["stop_text"]


def test_the_halt_follows_the_flag_within_a_tenth_of_a_second(simulate):
    sim = simulate("uniform-moment", test=BUCKLES)
    halts = halts_of(sim.rig)["left"]
    assert sim.start().finish()["stop_reason"] == "reversal"
    flagged = sim.events("flag")[0]["time"]
    assert min(time for time in halts if time >= flagged - 0.02) - flagged < 0.1


def test_readings_that_have_not_reached_the_disk_anchor_the_jacks_and_then_hold_the_test(simulate):
    sim = simulate(test=SHORT | {"specimen.yield_stress": "300 MPa"})
    sim.start(attended=True, storage=(disk := FillingDisk(sim.clock))).until(lambda: sim.strokes[0] > 1)
    disk.stalled = True
    (judge := watched(sim)).mark()
    sim.until(lambda: sim.state == "holding", within=5)
    disk.stalled = False
    assert judge.travel() <= sim.plan.rig.safety.lead and "not keeping up" in sim.events("alarm")[0]["text"]


@pytest.mark.parametrize("template", ["demo", "static-logger"])
def test_a_limit_halts_the_jacks_well_within_their_lead(simulate, template):
    limit = {"channel": "load_left", "above": "5 kN", "action": "hold"}
    changes = SHORT | {"procedure.step": None, "procedure.rate": "0.3 mm/s"}
    sim = simulate(template, test=changes, rig={"limits.+": limit, "safety.lead": "2 mm"})
    sim.start(attended=True).until(lambda: sim.state == "holding")
    (judge := watched(sim)).mark()
    sim.wait(8)
    assert judge.travel() < 0.15


def test_every_byte_of_the_journals_is_synced(simulate, monkeypatch):
    synced = {}
    monkeypatch.setattr(os, "fsync", lambda file: synced.update({os.fstat(file).st_ino: os.fstat(file).st_size}))
    monkeypatch.setattr("sys.platform", "linux")  # macOS has a call of its own
    sim = simulate(test=SHORT).start(storage=Disk())
    sim.until(lambda: sim.strokes[0] > 1)
    journals = [path.stat() for path in sim.folder.rglob("*.arrow*")]
    assert len(journals) == 3 and all(synced.get(file.st_ino) == file.st_size for file in journals)
