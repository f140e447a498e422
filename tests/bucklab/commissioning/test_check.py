import math
import shutil
from dataclasses import replace
from datetime import date, timedelta
from itertools import cycle
from types import SimpleNamespace

import pytest

from bucklab.commissioning import sizing
from bucklab.running import rig_claims
from daq.control.exclusive import claim
from daq.control.worker import DeviceWorker
from procedures.kind import Outlook
from procedures.kinds import KINDS
from procedures.plan_reader import make_plan, read_sources
from tests.simulation import write_template


@pytest.fixture(autouse=True)
def known_outlook(monkeypatch):
    """Round figures to compare the rig with, and no wait for the strength analysis."""
    outlook = Outlook(60.0, 15.0, {"lateral_top": 40.0, "twist": 0.14}, {"fact": 1}, ("A remark.",))
    for name in ("uniform-moment", "one-end-moment"):
        monkeypatch.setitem(KINDS, name, replace(KINDS[name], outlook=lambda plan: outlook))


def channels(report):
    return {channel["name"]: channel for channel in report["channels"]}


def test_it_shows_identities_values_noise_and_predictions(cli, lab):
    test = lab.build(rig={"channels.strain_left.zero": "0.1 mV/V"})
    lab.put("strain_left", 500)
    report = cli("check", test, "--json").json
    assert [device["identity"]["model"] for device in report["devices"]] == ["RMC75", "GSV-8"]
    gauge = channels(report)["strain_left"]
    assert (gauge["value"], gauge["noise"]) == (pytest.approx(500, abs=1), pytest.approx(2, rel=0.25))
    # H-300x150x6.5x9 on 6 m: π/L·√(E·Iy·(G·J + π²·E·Iw/L²)), with Iy = 507 cm⁴, J = 9.9 cm⁴, Iw = 107 000 cm⁶.
    fork = math.pi / 6e3 * math.sqrt(205e3 * 5.07e6 * (79e3 * 9.9e4 + math.pi**2 * 205e3 * 1.07e11 / 6e3**2)) / 1e6
    assert report["predicted"] == pytest.approx(fork, rel=0.05) and report["predicted_rig"] != report["predicted"]
    assert (report["ready"], report["warnings"], report["outlook"]["fact"]) == (True, [], 1)
    text = cli("check", test).out
    assert all(part in text for part in ("GSV-8", "strain_left", "fork supports", "rig's arms", "A remark.", "Ready"))


@pytest.mark.parametrize("template", ["uniform-moment", "static-logger", "analog-servo"])
def test_it_sends_no_jack_command(cli, lab, monkeypatch, template):
    test, commands = lab.build(template), []
    for name in ("move", "order_halt", "halt_now"):
        monkeypatch.setattr(DeviceWorker, name, lambda *arguments: commands.append(arguments))
    lab.put(next(iter(lab.plan().rig.jacks.values())).load, 150)  # past its limit, which in a test would halt the jacks
    assert "past its limit" in cli("check", test).out
    assert commands == [] and [lab.rig.stroke(jack, 1e6) for jack in lab.rig.rams] == pytest.approx(
        [0] * len(lab.rig.rams), abs=0.01
    )


def test_every_unreachable_device_is_reported_and_the_rest_are_read(cli, lab):
    test = lab.build("one-end-moment")
    lab.unplugged = {"controller", "scanner"}
    outcome = cli("check", test, "--json")
    assert outcome.status == 2 and 'device "controller"' in outcome.err and 'device "scanner"' in outcome.err
    read = channels(outcome.json)
    assert (read["load"]["state"], read["stroke"]["state"], read["stroke"]["value"]) == ("ok", "no data", None)
    lab.unplugged.add("amplifier")
    assert cli("check", test).out.count("UNREACHABLE") == 3


@pytest.mark.parametrize(("spare", "status", "listed"), [(False, 2, "problems"), (True, 0, "warnings")])
def test_a_lost_gauge_stops_the_test_unless_it_is_spare(cli, lab, spare, status, listed):
    test = lab.build("one-end-moment", rig={"channels.strain_support.spare": spare})
    lab.put("strain_support", 1e5)
    outcome = cli("check", test, "--json")
    assert (outcome.status, channels(outcome.json)["strain_support"]["state"]) == (status, "over range")
    assert [text for text in outcome.json[listed] if "strain_support" in text]


@pytest.mark.parametrize(("load", "status", "listed"), [(6, 0, "warnings"), (40, 2, "problems")])
def test_a_specimen_that_seems_loaded(cli, lab, load, status, listed):
    test = lab.build()
    lab.put("load_right", load)
    outcome = cli("check", test, "--json")
    assert outcome.status == status
    assert ["load_right" in text and "seems to be loaded" in text for text in outcome.json[listed]] == [True]


def test_a_controllers_fault_is_a_problem(cli, lab):
    test = lab.build()
    lab.rig.rams["left"].fault = True
    outcome = cli("check", test)
    assert outcome.status == 2 and "controller reports a fault" in outcome.out


def test_noisy_intermittent_and_dead_channels(cli, lab):
    test, hum, contact = lab.build("analog-servo"), cycle([-40, 40]), cycle([0, 0, 0, 0, 1e4])
    lab.rig.faults |= {"strain_left": lambda _: next(hum), "support_inner": lambda _: next(contact)}
    lab.fix_signal("lateral_top", 0.1)
    warnings = " ".join(cli("check", test, "--json").json["warnings"])
    assert "strain_left is noisy: 4" in warnings and "strain_right" not in warnings
    assert "lateral_top never changes" in warnings and "support_inner gives some invalid readings" in warnings


@pytest.mark.parametrize(("free", "status", "said"), [(150e6, 0, "h of test"), (50e6, 2, "Only 50 MB")])
def test_a_low_disk(cli, lab, monkeypatch, free, status, said):
    test = lab.build()
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=free))
    outcome = cli("check", test)
    assert outcome.status == status and said in outcome.out


def test_a_scripts_mistake_is_found_with_its_line(cli, lab):
    outcome = cli("check", lab.build(script="import math\nimport no_such_module\n"))
    assert outcome.status == 2 and "mine.py, line 2" in outcome.err


def test_a_rig_that_is_taken_is_left_alone(cli, lab):
    test = lab.build()
    with claim(rig_claims(lab.plan(), virtual=True)):
        outcome = cli("check", test, "--virtual")
    assert outcome.status == 2 and "in use by another" in outcome.err


def test_calibration_dates(cli, lab):
    today = date.today()
    dates = {
        "load_left.calibration_due": today - timedelta(1),
        "load_right.calibration_due": today,
        "load_right.calibrated": today - timedelta(900),
        "lateral_top.calibrated": today - timedelta(400),
        "lateral_bottom.calibrated": today - timedelta(300),
    }
    outcome = cli("check", lab.build(rig={f"channels.{key}": day for key, day in dates.items()}), "--json")
    assert outcome.status == 0
    assert [text.split()[3].strip(",") for text in outcome.json["warnings"]] == ["load_left", "lateral_top"]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"channels.load_left.capacity": "50 kN"}, "load_left measures up to 50 kN, but the test should reach 60 kN"),
        ({"channels.lateral_top.range": "25 mm"}, "lateral_top measures up to 25 mm"),
        ({"jacks.right.capacity": "5 tf"}, "Jack right has a capacity of 49.03"),
        ({"jacks.left.travel": "1 cm"}, "Jack left has a travel of 10 mm, but the test should reach 15 mm"),
        ({"limits.2.above": "12 mm"}, "The limit on stroke_left is 12 mm"),
        ({"limits.+": {"channel": "twist", "beyond": "0.1 rad", "action": "unload"}}, "The limit on twist is 0.1 rad"),
        ({"limits.0.beyond": "250 kN"}, "250 kN, is beyond the load cell's capacity of 200 kN"),
    ],
)
def test_what_is_too_small_for_the_test(cli, lab, changes, said):
    outcome = cli("check", lab.build(rig=changes), "--json")
    assert outcome.status == 0 and said in " ".join(outcome.json["warnings"])


def test_without_an_outlook_the_jacks_are_sized_for_the_predicted_load(tmp_path):
    plan = make_plan(read_sources(write_template(tmp_path, "uniform-moment")))
    on_one_metre_arms = plan.prediction.value
    assert sizing.expected_magnitudes(plan, Outlook())["load_left"] == pytest.approx(on_one_metre_arms)
