"""`watch TEST.toml`: another machine loads, and Bucklab records and advises."""

from dataclasses import replace

import pytest

from bucklab.study import study
from bucklab.templates import template_names
from bucklab.virtual.rig import VirtualRig
from daq.control.commands import Command
from procedures.plan_reader import make_plan
from tests.dashboard.tools import bucklab, http, until
from tests.simulation import Simulation, write_template

QUICK = {"procedure.rate": "3 mm/s", "procedure.zero_time": "0.2 s"}


def machine_test(folder, template="testing-machine", test=None, rig=None):
    changes = QUICK if template == "testing-machine" else {}
    simulation = Simulation(write_template(folder, template, test=changes | (test or {}), rig=rig))
    simulation.plan = make_plan(replace(simulation.plan.sources, watched=True))
    simulation.rig = VirtualRig(simulation.plan, simulation.clock)
    return simulation


def under_way(simulation, **options):
    simulation.start(**options).until(lambda: simulation.state == "running")
    simulation.rig.machine.start(simulation.clock.now())
    return simulation


def causes(simulation):
    return [event["cause"] for event in simulation.events("advice")]


def end(simulation):
    simulation.session.controller.submit(Command("stop"))
    return simulation.finish()


def test_a_whole_test_is_advised_on_recorded_and_analysed(tmp_path, cli):
    test = under_way(machine_test(tmp_path, test={"virtual.critical": "24 kN*m"}))
    test.until(lambda: "elastic_limit" in causes(test))
    largest = max(abs(test.true(gauge)) for gauge in ("strain_left", "strain_right"))
    assert 0.7 < largest / (1e6 * 355 / 205_000) < 0.82
    assert test.state == "running" and test.watcher.latest.contact is None
    assert [test.command(name) is None for name in ("hold", "unload", "zero", "mark")] == [False, False, False, True]
    test.wait(1)
    assert test.watcher.latest.advice[-1]["headline"] == "Hold the machine"
    assert test.command("resume") is None
    test.wait(0.2)
    assert not test.watcher.latest.advice
    result = test.finish()
    assert sorted(causes(test)) == ["elastic_limit", "estimate_settled", "reversal"]
    assert (result["stop_reason"], result["fault"], result["still_loaded"]) == ("idle", False, False)
    assert result["critical"]["value"] == pytest.approx((24 - 0.987) / 1.5, rel=0.03)  # less dead load, over L/4
    assert study(test.folder).result["southwell"]["value"] == pytest.approx(result["southwell"]["value"], rel=1e-9)
    assert test.events("note")[0]["text"].startswith("Mark 1, at 1")
    refused = cli("resume", test.folder, "--unload", "--yes")
    assert refused.status == 2 and "only watched" in refused.err


@pytest.mark.long
def test_a_late_start_keeps_the_zeros_and_an_alarm_does_not_end_the_recording(tmp_path):
    test = machine_test(tmp_path).start(yes=False)
    test.wait(1.5)
    test.rig.machine.start(test.clock.now())
    test.until(lambda: test.true("load") > 5)
    assert "loaded" in test.command("zero") and test.command("start") is None
    test.rig.faults["strain_left"] = lambda true: 1e6
    test.wait(7)  # `run` would have given up, with nobody there
    assert "fault" in causes(test) and not test.ended and len(test.events("zero")) == 1
    assert end(test)["peak"] > 15


@pytest.mark.long
def test_a_seating_load_keeps_its_reading_and_a_negative_load_is_understood(tmp_path):
    test = machine_test(tmp_path, rig={"channels.load.zero": "0 V"})
    test.rig.faults["load"] = lambda true: -true
    test.rig.machine.start(-2.0)  # 3 mm in, when Bucklab connects
    test.rig.machine.stroke(0.0)
    test.rig.machine._may_run = lambda now: now > 2
    test.start().until(lambda: "elastic_limit" in causes(test))
    assert "fault" not in causes(test) and 14 < test.true("load") < 15.6
    result = end(test)
    assert result["peak"] == pytest.approx(test.true("load"), rel=0.02) and result["still_loaded"]
    assert sum("when the zeros were taken" in warning for warning in result["warnings"]) == 1


def test_a_wrong_scale_on_the_machines_output_is_noticed(tmp_path):
    test = machine_test(tmp_path)
    test.rig.faults["load"] = lambda true: true / 2
    under_way(test).until(lambda: causes(test), within=5)
    assert "disagree with the load" in test.events("advice")[0]["text"]


@pytest.mark.long
def test_until_idle_waits_for_the_loading_and_outlasts_a_slow_ramp(tmp_path):
    test = machine_test(tmp_path, test={"procedure.rate": "0.2 mm/s", "procedure.end.stroke": "1.5 mm"})
    test.start(until_idle=1.0).wait(3)
    test.rig.machine.start(test.clock.now())
    assert test.finish()["stop_reason"] == "idle" and causes(test) == ["end"]
    assert test.true("stroke") > 1.5  # it ended in the machine's pause


@pytest.mark.parametrize(
    "template", [pytest.param(name, marks=pytest.mark.long) for name in template_names() if name != "testing-machine"]
)
def test_a_rig_with_jacks_is_watched_without_a_command_to_them_or_its_script(tmp_path, template):
    test = machine_test(tmp_path, template)
    assert not any(device.axes for device in test.plan.devices.values())
    under_way(test).until(lambda: test.rig.machine.stroke(test.clock.now()) > min(4, test.rig.machine.top / 2))
    result = end(test)
    assert test.rig.machine.commands == 0 and not result["fault"] and "fault" not in causes(test)
    assert study(test.folder).result["complete"]


def test_a_script_is_not_run_and_no_rate_is_needed(tmp_path):
    file = write_template(tmp_path, "testing-machine", test={"procedure.rate": None}, script="raise SystemExit")
    test = Simulation(file).start()
    assert end(test)["watched"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "--virtual"], "use `bucklab watch`"),
        (["jog", "--by", "1 mm", "--virtual"], "there is no jack"),
        (["watch", "--load", "force"], "names its own channels"),
        (["watch", "--until-idle", "3 mm"], "must be a time above zero"),
        (["watch", "--fast"], "Add --virtual"),
    ],
)
def test_what_cannot_be_done_is_refused(tmp_path, cli, arguments, message):
    outcome = cli(arguments[0], write_template(tmp_path, "testing-machine"), *arguments[1:])
    assert outcome.status == 2 and message in outcome.err


@pytest.mark.long
def test_the_command_runs_from_start_to_report(tmp_path):
    file = write_template(tmp_path, "testing-machine", test={"procedure.rate": "2 mm/s"})
    with bucklab(tmp_path, "watch", file, "--virtual", "--json", "--out", tmp_path / "run") as process:
        address, token = process.link.split("?")
        until(lambda: "start" in http("GET", f"{address}api/state").json()["commands"])
        assert http("POST", f"{address}api/commands/unload?{token}").status_code == 409
        assert http("POST", f"{address}api/commands/start?{token}").status_code == 200
        until(lambda: any(each["urgent"] for each in http("GET", f"{address}api/state").json()["advice"]))
        until(lambda: '"stop_reason": "idle"' in process.out.read_text(encoding="utf-8"))
    assert (tmp_path / "run" / "report.pdf").is_file()
