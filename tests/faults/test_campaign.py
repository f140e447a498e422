"""Each fault once, and a few healthy rigs. tests/benchmarks/faults.py runs the whole campaign."""

import pytest

from daq.control import jacks
from daq.control.worker import DeviceWorker
from daq.record.reader import open_record
from drivers.protocols import dmcp
from tests.benchmarks.guards import GUARDS, ROOT
from tests.faults.catalogue import CATALOGUE
from tests.faults.scenarios import Scenario, healthy_scenario, scenario_for
from tests.faults.trial import Trial


@pytest.mark.parametrize("seed", range(len(CATALOGUE)), ids=list(CATALOGUE))
def test_the_fault_leaves_the_jacks_stopped_and_the_record_whole(seed, tmp_path):
    assert Trial(scenario_for(seed), tmp_path).run().strain <= 1


@pytest.mark.parametrize("rig", ["delta-dmcp", "delta-modbus"])
def test_a_fault_leaves_the_jacks_well_short_of_a_long_lead(rig, tmp_path):
    """Only a halt can do that. On a drawn rig the lead alone may stop them as soon."""
    assert Trial(Scenario(1, ("low disk",), rig, 2.0, 1.5), tmp_path).run().run_on <= 0.3


@pytest.mark.parametrize("seed", range(4))
def test_a_healthy_rig_finishes(seed, tmp_path):
    assert Trial(healthy_scenario(seed), tmp_path).run().state == "finished"


TURNING = Scenario(
    10330, ("supervisor frozen", "amplifier lost"), "delta-modbus", 2.0, 0.5, share=0.8527, recovery="resume",
    virtual={"seating": "1.5 mm", "jitter": "0.015 s", "slack": "0.28 mm", "speed_under_load": 0.771,
             "position_error": "0.06 mm", "stick_slip": "0.009 mm", "flow_limit": "4.0 mm/s"},
)  # fmt: skip


def test_the_lead_counts_from_the_furthest_point_if_the_jacks_turn_round_as_a_fault_comes(tmp_path):
    trial = Trial(TURNING, tmp_path)
    assert trial.run().travel <= 1
    steps = [event["time"] for event in open_record(trial.sim.folder).events if event["kind"] == "step"]
    assert any(trial.fault_time < time < trial.fault_time + 0.2 for time in steps)


def test_the_script_that_removes_guards_still_finds_each():
    assert [guard.name for guard in GUARDS if (ROOT / guard.file).read_text("utf-8").count(guard.code) != 1] == []


def test_the_campaign_notices_targets_beyond_the_lead(tmp_path, monkeypatch):
    monkeypatch.setattr(jacks.Jack, "reach", 1.5)
    with pytest.raises(AssertionError, match="travelled"):
        Trial(Scenario(1, ("both killed",), "delta-dmcp", 2.0, 0.5), tmp_path).run()


def test_the_campaign_notices_that_no_halt_is_sent(tmp_path, monkeypatch):
    monkeypatch.setattr(DeviceWorker, "order_halt", lambda self: None)
    with pytest.raises(AssertionError, match="ran on"):
        Trial(Scenario(1, ("low disk",), "delta-dmcp", 2.0, 1.5), tmp_path).run()


def test_the_campaign_notices_a_reply_taken_for_a_later_request(tmp_path, monkeypatch):
    read, earlier = dmcp.Dmcp.read, {}

    def one_behind(self, *request):
        answers = earlier.setdefault(request, [])
        answers.append(read(self, *request))
        return answers[max(len(answers) - 3, 0)]

    monkeypatch.setattr(dmcp.Dmcp, "read", one_behind)
    with pytest.raises(AssertionError, match="is the reading of"):
        Trial(Scenario(1, ("low disk",), "delta-dmcp", 1.0, 1.0), tmp_path).run()
