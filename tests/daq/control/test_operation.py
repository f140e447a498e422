"""Limits, states and the operator's commands, with the whole control side on simulated time."""

import math

import pytest

from daq.errors import InputError
from drivers.base import JackFault
from tests.simulation import SHORT


@pytest.fixture
def limited(simulate):
    def start(limit, **options):
        return simulate(test=SHORT, rig={"limits.+": limit}).start(**options)

    return start


def moment_limit(action, **more):
    return {"channel": "moment", "above": "6 kN*m", "action": action, **more}


def test_nothing_moves_until_the_operator_starts(simulate):
    sim = simulate(test=SHORT).start(yes=False, attended=True)
    sim.wait(2)
    assert sim.command("resume") == sim.command("unload") == "the test is ready"
    assert sim.command("zero") is None
    sim.wait(1)
    assert sim.state == "ready" and sim.strokes == [0, 0]
    assert sim.command("start") is None
    assert sim.finish()["stop_reason"] == "elastic_limit"
    assert sim.watcher.states == ["ready", "running", "unloading", "finished"]


def test_with_nobody_to_start_it_the_run_ends_unmoved(simulate):
    sim = simulate("static-logger").start(yes=False)
    assert sim.finish()["stop_reason"] == "unattended" and sim.strokes == [0, 0]


def test_a_warning_limit_only_warns(limited):
    sim = limited(moment_limit("warn"))
    assert sim.finish()["stop_reason"] == "elastic_limit"
    assert [alarm["action"] for alarm in sim.events("alarm")] == ["warn"]


def test_a_holding_limit_holds_until_it_is_waived(limited):
    sim = limited(moment_limit("hold"), attended=True)
    sim.until(lambda: sim.state == "holding")
    sim.wait(6)
    assert sim.state == "holding" and sim.true("load_left") == pytest.approx(6, abs=0.5)
    assert "past its limit of 6 kN·m" in sim.command("resume")
    assert sim.command("waive", sim.watcher.latest.alarms[0]["key"]) is None
    assert sim.command("resume") is None
    assert sim.finish()["peak"] > 12


def test_an_unloading_limit_takes_the_load_off(limited):
    sim = limited(moment_limit("unload"))
    result = sim.finish()
    assert (result["stop_reason"], result["fault"], result["still_loaded"]) == ("limit", False, False)
    assert result["peak"] == pytest.approx(6, abs=0.5) and max(sim.strokes) < 0.1


def test_a_stopping_limit_cannot_be_waived_but_the_load_can_come_off(limited):
    sim = limited(moment_limit("stop"), attended=True)
    sim.until(lambda: sim.state == "faulted")
    sim.wait(0.5)
    assert sim.command("waive", sim.watcher.latest.alarms[0]["key"]) and sim.command("resume")
    assert sim.command("unload") is None
    result = sim.finish()
    assert (result["stop_reason"], result["fault"], result["still_loaded"]) == ("limit", True, False)


@pytest.mark.parametrize("action", ["hold", "stop"])
def test_with_nobody_there_a_limit_ends_the_run_with_the_jacks_where_they_are(limited, action):
    sim = limited(moment_limit(action))
    result = sim.finish()
    assert (result["stop_reason"], result["fault"], result["complete"]) == ("limit", True, True)
    assert sim.true("load_left") == pytest.approx(6, abs=0.5)


@pytest.mark.parametrize(("readings", "trips"), [(1, True), (3, False)])
def test_a_limit_can_be_told_to_ignore_a_spike(limited, readings, trips):
    sim = limited({"channel": "lateral_top", "beyond": "20 mm", "action": "stop", "readings": readings})
    sim.until(lambda: sim.strokes[0] > 1)
    spike = iter([50.0])
    sim.rig.faults["lateral_top"] = lambda true: next(spike, true)
    assert (sim.finish()["stop_reason"] == "limit") == trips


def test_the_jacks_are_never_sent_far_past_the_stroke_limit(simulate):
    sim = simulate(test=SHORT, rig={"limits.+": {"channel": "stroke_left", "above": "3 mm", "action": "stop"}}).start()
    assert sim.finish()["stop_reason"] == "limit"
    assert max(sim.strokes) < 3.25


def test_the_operator_holds_changes_the_rate_notes_and_stops(simulate):
    sim = simulate(test=SHORT).start()
    sim.until(lambda: sim.strokes[0] > 1)
    assert sim.command("hold") is None
    sim.wait(0.5)
    held = sim.strokes
    sim.wait(7)
    assert sim.state == "holding" and sim.strokes == pytest.approx(held, abs=1e-3)
    assert "max_rate" in sim.command("rate", "50 mm/s") and "mm/s" in sim.command("rate", "5 kN")
    assert sim.command("rate", "30 mm/min") is sim.command("note", "creak") is sim.command("resume") is None
    sim.wait(2)
    assert sim.strokes[0] - held[0] == pytest.approx(1.0, abs=0.1)
    sim.command("stop")
    result = sim.finish()
    assert (result["stop_reason"], result["fault"], result["still_loaded"]) == ("operator_stop", False, True)
    assert [event["text"] for event in sim.events("note")] == ["creak"]


def test_one_jacks_failure_to_halt_never_skips_the_other(simulate):
    sim = simulate(test=SHORT).start()
    sim.until(lambda: sim.strokes[0] > 1)
    controller = sim.session.bench.workers["controller"].device
    halt = controller.halt
    controller.halt = lambda axis: halt(axis) if axis == "1" else 1 / 0
    before = sim.strokes
    sim.command("stop")
    sim.finish()
    left, right = (now - then for now, then in zip(sim.strokes, before, strict=True))
    assert right < 0.2 and 1 < left < 2
    assert [event["jack"] for event in sim.events("halt_unconfirmed")] == ["left"]


def test_jacks_stay_in_step_when_one_is_slow(simulate):
    sim = simulate(test=SHORT, rig={"safety.lead": "0.5 mm"})
    drive = sim.rig.rams["right"].drive
    sim.rig.rams["right"].drive = lambda now, target, speed: drive(now, target, speed / 2)
    sim.start()
    while not sim.ended:
        assert abs(sim.strokes[0] - sim.strokes[1]) <= 0.5
        sim.wait(0.1)
    assert sim.result["stop_reason"] == "elastic_limit"


@pytest.mark.parametrize(
    ("safety", "reason"),
    [({"following_error": "0.5 mm"}, "following_error"), ({"disagreement": "0.5 mm"}, "jack_disagreement")],
)
def test_a_jack_that_sinks_during_a_hold_is_a_fault(simulate, safety, reason):
    sim = simulate(test=SHORT, rig={f"safety.{key}": value for key, value in safety.items()}).start()
    sim.until(lambda: sim.strokes[0] > 3)
    sim.command("hold")
    ram = sim.rig.rams["left"]
    ram.drive(sim.clock.now(), ram.position(sim.clock.now()) - 1, 1.0)
    assert sim.finish()["stop_reason"] == reason


def test_a_lost_guard_gauge_can_be_waived_but_a_lost_load_cell_cannot(simulate):
    sim = simulate(test=SHORT).start(attended=True)
    sim.until(lambda: sim.strokes[0] > 1)
    sim.rig.faults["strain_right"] = lambda true: math.nan
    sim.until(lambda: sim.state == "holding")
    key = sim.events("alarm")[0]["key"]
    assert "strain_right" in sim.command("resume")
    for alarm in sim.watcher.latest.alarms:
        assert sim.command("waive", alarm["key"]) is None
    assert sim.command("resume") is None and "strain_right" in key
    sim.until(lambda: sim.strokes[0] > 4)
    sim.rig.faults["load_left"] = lambda true: math.nan
    sim.until(lambda: sim.state != "running")
    sim.wait(1.5)
    assert sim.command("waive", "channel:load_left") and sim.command("resume")
    assert sim.command("unload") is None
    sim.finish()
    assert max(sim.strokes) < 0.15


def test_a_slow_logger_does_not_delay_a_limit_on_a_fast_device(simulate):
    changes = {"devices.scanner.nplc": 20, "limits.+": moment_limit("stop")}
    sim = simulate(test=SHORT, rig=changes).start()
    assert sim.session.bench.device_readings["scanner"].period > 3
    assert sim.finish()["peak"] == pytest.approx(6, abs=0.5)


def test_a_device_that_cannot_be_reached_leaves_no_run(simulate):
    sim = simulate(test=SHORT)
    sim.rig.wires["scanner"].inject("disconnected", 1e9)
    with pytest.raises(InputError, match=r'rig.toml: device "scanner": .* Check its power'):
        sim.start()
    assert not sim.folder.exists() and sim.strokes == [0, 0]


def test_a_jack_that_will_not_halt_is_a_fault_and_its_readings_go_on(simulate):
    def refuse(axis):
        raise JackFault("its valve is stuck")

    sim = simulate(test=SHORT).start(attended=True)
    sim.until(lambda: sim.strokes[0] > 1)
    sim.session.bench.workers["controller"].device.halt = refuse
    sim.command("hold")
    sim.wait(2)
    assert sim.state == "faulted" and "Use the emergency stop" in sim.command("unload")
    assert sim.watcher.latest.health["stroke_left"] == "ok" and not sim.events("gap")


def test_a_slow_ramp_is_smooth_on_few_commands(simulate):
    sim = simulate(test=SHORT | {"procedure.rate": "0.3 mm/s"}, rig={"safety.lead": "1 mm"}).start()
    sim.until(lambda: sim.strokes[0] > 0.8)
    ram, commands, start = sim.rig.rams["left"], [], sim.strokes[0]
    drive = ram.drive
    ram.drive = lambda *command: (commands.append(command), drive(*command))
    sim.wait(5)
    assert sim.strokes[0] - start == pytest.approx(1.5, abs=0.01) and 0 < len(commands) <= 6
