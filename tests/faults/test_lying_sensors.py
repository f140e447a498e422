"""Readings that are valid but wrong, judged by the true strain and load."""

import math
import operator
from functools import partial

import pytest

from daq.record.reader import open_record
from procedures.running.resuming import require_resumable
from tests.faults.judge import watched
from tests.simulation import SHORT

pytestmark = pytest.mark.long

QUICK = SHORT | {"specimen.yield_stress": "120 MPa", "procedure.rate": "2 mm/s"}
CELLS, PAIR = ("load_left", "load_right"), ("strain_left", "strain_right")


def loaded(sim, load=12.0):
    judge = watched(sim.start(attended=True))
    sim.until(lambda: sim.true("load_left") > load)
    return judge


def stopped_loaded(sim):
    judge = loaded(sim)
    sim.command("stop")
    assert sim.finish()["still_loaded"] is True
    sim.wait(1)
    return judge


def of_limit(judge, sim):
    return judge.strain / sim.plan.scale.elastic_strain


@pytest.mark.parametrize("gain", [0.0, 0.1, 0.5, 3.0], ids=["only noise", "a tenth", "half", "triple"])
def test_gauges_that_disagree_with_the_load_hold_the_test_early(simulate, gain):
    sim = simulate(test=QUICK)
    sim.rig.faults |= dict.fromkeys(sim.plan.gauges, lambda true: gain * true)
    judge = watched(sim.start())
    result = sim.finish()
    assert result["stop_reason"] == "gauge_disagreement" and of_limit(judge, sim) < 0.5
    assert result["still_loaded"] is not False and not result.get("residual_strain")


def test_a_reversed_gauge_holds_the_test(simulate):
    sim = simulate(test=QUICK)
    sim.rig.faults["strain_left"] = lambda true: -true
    assert sim.start().finish()["stop_reason"] == "gauge_disagreement"


@pytest.mark.parametrize("share", [0.1, 0.2])
def test_a_drift_towards_tension_does_not_use_up_the_margin(simulate, share):
    sim = simulate("uniform-moment", test=QUICK | {"specimen.yield_stress": "235 MPa"})
    judge, drift = loaded(sim, 5), share * sim.plan.scale.elastic_strain
    start = sim.clock.now()
    sim.rig.faults |= dict.fromkeys(sim.plan.gauges, lambda true: true + drift * min((sim.clock.now() - start) / 5, 1))
    sim.until(lambda: sim.state != "running")
    assert of_limit(judge, sim) < 0.97 and (sim.events("caution") or sim.events("alarm"))


def test_the_last_guard_gauge_cannot_be_waived_and_the_first_leaves_the_limit_guarded(simulate):
    sim = simulate("uniform-moment", test=QUICK | {"specimen.yield_stress": "235 MPa"})
    judge = loaded(sim, 5)
    for name in PAIR:
        sim.rig.faults[name] = lambda true: math.nan
    sim.until(lambda: len(sim.session.controller.monitor.active) >= 2)
    assert sim.command("waive", "channel:strain_left") is None
    assert "no gauge would be left" in sim.command("waive", "channel:strain_right")
    del sim.rig.faults["strain_right"]
    sim.until(lambda: sim.session.controller.refusal("resume") is None)
    sim.command("resume")
    assert sim.finish()["stop_reason"] == "elastic_limit" and of_limit(judge, sim) < 0.97


def test_a_gauge_past_the_elastic_limit_holds_the_test_by_itself(simulate):
    sim = simulate(test=QUICK)
    loaded(sim, 5)
    sim.command("hold")
    sim.rig.faults["strain_left"] = lambda true: -1.1 * sim.plan.scale.elastic_strain
    sim.wait(0.5)
    assert [alarm["action"] for alarm in sim.events("alarm") if alarm["reason"] == "limit"] == ["hold"]


@pytest.mark.parametrize("come_back", [0.0, 1.0])
def test_a_cell_that_drops_to_zero_while_unloading_is_a_fault_and_the_load_still_comes_off(simulate, come_back):
    sim = simulate(test=QUICK)
    judge = watched(sim.start(attended=True))
    sim.until(lambda: sim.state == "unloading")
    turned_at = sim.strokes[0]
    sim.until(lambda: sim.strokes[0] <= turned_at - come_back)
    sim.rig.faults |= dict.fromkeys(CELLS, lambda true: 0.0)
    sim.until(lambda: sim.state == "faulted", within=5)
    assert sim.command("unload") is None
    result = sim.finish()
    assert judge.is_unloaded() and result["stop_reason"] == "load_not_rising" and result["still_loaded"] is None
    assert "The load is not known" in result["warnings"][0]


def test_a_second_run_does_not_zero_a_loaded_beam_and_can_unload_it(simulate):
    sim = simulate(test=QUICK)
    judge = stopped_loaded(sim)
    sim.folder, before = sim.folder.with_name("again"), sim.strokes
    sim.start(attended=True).until(lambda: sim.state == "faulted")
    assert sim.events("alarm")[0]["reason"] == "loaded_at_zero" and sim.strokes == pytest.approx(before, abs=0.01)
    assert sim.command("unload") is None
    sim.finish()
    assert judge.is_unloaded()


@pytest.mark.parametrize("tared", [CELLS, PAIR, (*CELLS, *PAIR)], ids=["cells", "gauges", "both"])
def test_a_tare_during_an_interruption_allows_only_unloading(simulate, tared):
    sim = simulate(test=QUICK)
    judge = stopped_loaded(sim)
    highest = judge.strain
    sim.rig.faults |= {name: partial(operator.add, -sim.true(name)) for name in tared}
    result = sim.start(resume=True).finish()
    assert result["stop_reason"] == "zero_shifted" and result["still_loaded"] is not False
    sim.start(resume=True, unload_only=True).finish()
    assert judge.is_unloaded() and judge.strain <= 1.01 * highest


@pytest.mark.parametrize("device", ["scanner", "amplifier"])
def test_the_load_comes_off_with_a_device_switched_off(simulate, device):
    sim = simulate(test=QUICK)
    judge = stopped_loaded(sim)
    sim.rig.wires[device].inject("disconnected", 1e9)
    result = sim.start(resume=True, unload_only=True).finish()
    assert judge.is_unloaded() and result["still_loaded"] is (False if device == "scanner" else None)


def test_a_script_that_ran_to_its_end_loaded_can_be_unloaded_afterwards(simulate):
    sim = simulate(test=QUICK, script="def run(test):\n    test.zero()\n    test.ramp(to='10 kN')\n")
    judge = watched(sim.start())
    assert sim.finish()["still_loaded"] is True
    require_resumable(open_record(sim.folder), unload_only=True)
    assert sim.start(resume=True, unload_only=True).finish()["still_loaded"] is False and judge.is_unloaded()


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_gauge_that_is_over_range_from_the_start_prints_no_python_warning(simulate):
    sim = simulate("analog-servo", test=QUICK)
    sim.rig.faults["strain_left"] = lambda true: math.inf
    sim.start(yes=False, attended=True)
    sim.until(lambda: sim.events("alarm"), within=10)
    assert sim.events("alarm")[0]["reason"] == "lost_channel"
