"""Jacks that stick, lag, leak or have play, judged by where the ram truly is."""

from dataclasses import replace

import pytest

from tests.faults.judge import watched
from tests.simulation import SHORT

pytestmark = pytest.mark.long

LEAD = 1.0
SLOW = SHORT | {"specimen.yield_stress": "200 MPa", "procedure.rate": "0.3 mm/s"}


def under_way(sim, stroke=1.0):
    judge = watched(sim.start(attended=True))
    sim.until(lambda: max(sim.strokes) > stroke)
    return judge, sim.rig.rams[sim.plan.jacks[0]]


@pytest.mark.parametrize("template", ["analog-servo", "demo"])
def test_a_stuck_ram_winds_nothing_up_however_often_it_is_resumed(simulate, template):
    sim = simulate(template, test=SLOW, rig={"safety.lead": f"{LEAD} mm"})
    judge, ram = under_way(sim)
    ram.stick(sim.clock.now())
    for _ in range(4):
        sim.until(lambda: sim.state == "faulted", within=20)
        sim.wait(0.5)
        judge.mark()
        assert sim.command("resume") is None
    sim.until(lambda: sim.state == "faulted", within=20)
    sim.wait(0.5)
    judge.mark()
    ram.stick(sim.clock.now(), False)
    sim.wait(2)
    assert judge.ahead <= LEAD and judge.travel() < 0.2


@pytest.mark.parametrize("template", ["analog-servo", "demo"])
def test_a_slow_ram_is_reported_and_a_hold_stops_it_where_it_is(simulate, template):
    sim = simulate(template, test=SLOW | {"virtual.flow_limit": "0.15 mm/s"}, rig={"safety.lead": f"{LEAD} mm"})
    judge, _ = under_way(sim, 1.5)
    judge.mark()
    sim.command("hold")
    sim.wait(8)
    assert judge.travel() < 0.15 and judge.ahead <= LEAD
    assert "where 0.3 mm/s was asked for" in sim.events("caution")[0]["text"]


@pytest.mark.parametrize("true_span", ["70 mm", "80 mm"])
def test_an_analog_servo_with_another_span_than_stated_finishes_its_test(simulate, true_span):
    changes = SLOW | {"procedure.rate": "1.5 mm/s"}
    sim = simulate("analog-servo", test=changes, rig={"devices.t7.stroke_at_10v": true_span})
    sim.plan = simulate("analog-servo", test=changes).plan
    judge = watched(sim.start())
    result = sim.finish()
    assert (result["stop_reason"], result["still_loaded"]) == ("elastic_limit", False) and judge.ahead <= LEAD


def test_a_stroke_transducer_that_sticks_but_keeps_its_noise_gets_no_more_than_the_lead(simulate):
    sim = simulate("analog-servo", test=SLOW)
    judge, _ = under_way(sim)
    stuck_at = sim.true("stroke")
    sim.rig.faults["stroke"] = lambda true: stuck_at
    judge.mark()
    sim.until(lambda: sim.state == "faulted", within=20)
    sim.wait(2)
    assert judge.travel() <= LEAD


IMPERFECT = [
    ("demo", {"position_error": "0.06 mm"}),
    ("demo", {"position_error": "-0.06 mm"}),
    ("demo", {"stick_slip": "0.1 mm"}),
    ("demo", {"seating": "1.5 mm"}),
    ("analog-servo", {"dead_time": "0.08 s", "deadband": "0.05 mm"}),
    ("static-logger", {"speed_under_load": 0.3, "dead_time": "0.08 s", "seating": "1 mm"}),
]


@pytest.mark.parametrize(("template", "virtual"), IMPERFECT)
def test_an_imperfect_but_healthy_rig_is_not_faulted(simulate, template, virtual):
    changes = {"specimen.yield_stress": "90 MPa", "specimen.steel": None, "procedure.bed_in": "3 kN"}
    sim = simulate(template, test=changes | {f"virtual.{key}": value for key, value in virtual.items()})
    result = sim.start().finish()
    assert (result["stop_reason"], result["still_loaded"], sim.events("alarm")) == ("elastic_limit", False, [])


WORST = {"seating": "1.2 mm", "dead_time": "0.08 s", "jitter": "0.01 s", "speed_under_load": 0.3}
SERVO = {"position_error": "0.06 mm", "stick_slip": "0.1 mm", "flow_limit": "4 mm/s"}


@pytest.mark.parametrize("template", ["uniform-moment", "analog-servo", "static-logger", "column", "shear-lag"])
def test_each_template_ends_on_an_imperfect_rig_as_it_does_on_a_perfect_one(simulate, template):
    virtual = WORST | ({"leak": "0.005 mm/s"} if template == "static-logger" else SERVO)
    sim = simulate(template, test={f"virtual.{key}": value for key, value in virtual.items()})
    judge = watched(sim.start())
    result = sim.finish()
    assert not sim.events("alarm") and result["still_loaded"] is False, result["stop_text"]
    settings, limit = sim.plan.settings, sim.plan.scale.elastic_strain
    assert not settings.stay_elastic or judge.strain <= settings.elastic_fraction * limit


def test_a_pump_that_was_off_goes_on_once_it_is_on_but_one_with_a_stuck_transducer_does_not(simulate):
    sim = simulate("static-logger", test=SLOW | {"procedure.step": None})
    judge, ram = under_way(sim)
    ram.stick(sim.clock.now())
    for _ in range(3):
        sim.until(lambda: sim.state == "faulted", within=30)
        sim.command("resume")
    ram.stick(sim.clock.now(), False)
    sim.until(lambda: min(sim.strokes) > 4, within=40)
    stuck_at = sim.true("stroke_left")
    sim.rig.faults["stroke_left"] = lambda true: stuck_at
    judge.mark()
    for _ in range(3):
        sim.until(lambda: sim.state == "faulted", within=30)
        sim.command("resume")
    assert judge.travel() <= sim.plan.rig.safety.lead


def test_a_pump_that_slows_under_load_is_reported(simulate):
    sim = simulate("static-logger", test=SHORT | {"procedure.step": None})
    for ram in sim.rig.rams.values():
        ram.hydraulics = replace(ram.hydraulics, speed_under_load=0.3)
    assert sim.start().finish()["stop_reason"] == "elastic_limit"
    assert any("was asked for" in event["text"] for event in sim.events("caution"))


def test_one_late_reply_at_a_stop_does_not_bar_resuming(simulate):
    sim = simulate(test=SHORT)
    under_way(sim)
    sim.rig.wires["controller"].inject("late", 0.03, delay=0.12)
    sim.command("stop")
    sim.finish()
    assert sim.start(resume=True).finish()["stop_reason"] == "elastic_limit"


NOISY = {"virtual.noise": 5}  # 0.025 mm on a stroke


@pytest.mark.parametrize(("noise", "rate"), [(5, "0.3 mm/s"), (12, "0.3 mm/s"), (8, "1 mm/s")])
@pytest.mark.parametrize("template", ["analog-servo", "static-logger"])
def test_the_noise_of_a_stuck_transducer_does_not_pass_for_movement(simulate, template, noise, rate):
    changes = {"virtual.noise": noise, "virtual.seed": 1, "procedure.rate": rate, "procedure.step": None}
    sim = simulate(template, test=SLOW | changes)
    judge, _ = under_way(sim, 0.6)
    name = sim.plan.rig.jacks[sim.plan.jacks[0]].stroke
    stuck_at = sim.true(name)
    sim.rig.faults[name] = lambda true: stuck_at
    judge.mark()
    sim.until(lambda: sim.state == "faulted", within=30)
    assert judge.travel() <= sim.plan.rig.safety.lead


def test_a_stuck_ram_is_noticed_through_a_noisy_stroke(simulate):
    sim = simulate("analog-servo", test=SLOW | NOISY)
    judge, ram = under_way(sim)
    ram.stick(sim.clock.now())
    sim.until(lambda: sim.state == "faulted", within=8)
    assert judge.ahead <= LEAD and sim.events("alarm")[0]["reason"] == "following_error"


@pytest.mark.parametrize("speed_under_load", [1.0, 0.3])
def test_a_slow_valve_that_swallows_most_of_each_short_pulse_is_not_a_stuck_pump(simulate, speed_under_load):
    virtual = {"virtual.dead_time": "0.07 s", "virtual.speed_under_load": speed_under_load}
    changes = SHORT | virtual | {"procedure.step": None, "procedure.rate": "0.1 mm/s", "procedure.end.stroke": "3 mm"}
    sim = simulate("static-logger", test=changes, rig={"devices.pumps.pump_speed": "1.5 mm/s"})
    assert sim.start().finish()["stop_reason"] == "stroke" and not sim.events("alarm")


def test_travel_that_a_stuck_transducer_hid_counts_against_the_way_back(simulate):
    sim = simulate("analog-servo", test=SLOW)
    judge, ram = under_way(sim, 3.0)
    stuck_at = sim.true("stroke")
    sim.rig.faults["stroke"] = lambda true: stuck_at
    sim.until(lambda: sim.strokes[0] > stuck_at + 0.5)
    ram.stick(sim.clock.now())
    for _ in range(3):
        sim.until(lambda: sim.state == "faulted", within=20)
        assert sim.command("unload") is None
    assert 0.6 * LEAD < judge.ahead <= LEAD


def test_a_short_lead_leaves_room_for_a_servo_that_stands_off_its_target(simulate):
    changes = SLOW | {"virtual.position_error": "-0.065 mm", "procedure.rate": "2 mm/s"}
    sim = simulate(test=changes, rig={"safety.lead": "0.5 mm"})
    judge, _ = under_way(sim)
    sim.rig.rams[sim.plan.jacks[1]].stick(sim.clock.now())
    judge.mark()
    sim.until(lambda: sim.state == "faulted", within=20)
    assert judge.advance() <= 0.5


def test_the_time_at_rest_does_not_make_a_halt_take_an_analog_servo_for_a_slow_one(simulate):
    script = """
def run(test):
    test.zero()
    for step in range(1, 16):
        test.ramp(to=f"{0.22 * step} mm", rate="1.5 mm/s")
        test.wait("0.6 s")
"""
    virtual = {"virtual.noise": 4, "virtual.dead_time": "0.03 s", "virtual.stick_slip": "0.1 mm", "virtual.seed": 2}
    sim = simulate("analog-servo", test=SLOW | virtual, rig={"safety.lead": "0.7 mm"}, script=script).start()
    furthest = fallen = 0.0
    while furthest < 3.1:
        sim.wait(0.05)
        assert not sim.ended
        furthest = max(furthest, sim.strokes[0])
        fallen = max(fallen, furthest - sim.strokes[0])
    assert fallen < 0.05


def test_waiting_for_a_silent_device_is_not_held_against_the_procedure(simulate):
    rig = {"safety.procedure_timeout": "1 s", "devices.pumps.timeout": "2 s", "devices.pumps.interval": "1 s"}
    sim = simulate("static-logger", test=SLOW | {"procedure.step": None}, rig=rig)
    under_way(sim)
    sim.rig.wires["pumps"].inject("missing", 1e9)
    sim.wait(10)
    assert sim.state == "holding" and {alarm["reason"] for alarm in sim.events("alarm")} == {"stale_data"}


def test_a_reading_that_has_slipped_is_not_steered_by_before_it_has_been_checked(simulate):
    sim = simulate("analog-servo", test=SLOW)
    judge, _ = under_way(sim, 3.0)
    jacks, slip = sim.session.jacks, sim.session.bench.latest("stroke") - 2.5
    sim.rig.faults["stroke"] = lambda true: true - 2.5
    while sim.session.bench.latest("stroke") > slip + 1:
        sim.wait(0.001)
    judge.mark()
    jacks.steer(jacks.in_use, 50.0, 0.3, 1, sim.clock.now(), sim.session.controller.may_move)
    sim.wait(2)
    assert sim.state == "faulted" and judge.travel() < 0.2


def test_a_ram_that_is_turned_round_at_speed_stays_within_the_lead_of_its_set_point(simulate):
    script = """
def run(test):
    test.zero()
    for turn in (1.05, 1.1, 1.15, 1.2, 1.3, 1.4):
        test.ramp(until=test.when(lambda: test.value("stroke_left") > turn), rate="2 mm/s")
        test.ramp(to="1 mm", rate="2 mm/s")
        test.wait("0.5 s")
"""
    sim = simulate(
        test=SLOW | {"virtual.dead_time": "0.12 s", "virtual.jitter": "0.015 s", "virtual.stick_slip": "0.1 mm"},
        rig={"safety.lead": "0.5 mm"},
        script=script,
    )
    judge = watched(sim.start())
    sim.finish()
    assert not sim.events("alarm") and judge.ahead <= 0.5
