"""The built-in procedure and users' scripts, on simulated time."""

import re
from itertools import pairwise

import pytest

from daq.errors import InputError
from daq.record.reader import open_record
from daq.record.run_table import RunTable
from procedures.plan_reader import make_plan
from procedures.running.resuming import require_resumable, sources_to_resume
from tests.faults.process import Process
from tests.simulation import SHORT, write_template

# A slender beam that reverses and nears its critical moment within 15 mm.
BUCKLES = SHORT | {"procedure.rate": "2 mm/s", "procedure.unload_rate": "2 mm/s", "procedure.end": {}}
CHECKED = SHORT | {"procedure.direction_check": True, "procedure.rate": "1 mm/s", "procedure.end.stroke": "1 mm"}


def buckling(simulate, **end):
    changes = BUCKLES | {"specimen.yield_stress": "385 MPa", "procedure.end": end}
    return simulate("uniform-moment", test=changes).start()


def greatest_strain(sim):
    greatest = 0.0
    while not sim.ended:
        greatest = max(greatest, *(abs(sim.true(name)) for name in sim.plan.gauges))
        sim.wait(0.02)
    return greatest


@pytest.mark.parametrize(
    ("template", "changes"),
    [
        ("uniform-moment", {"procedure.rate": "2 mm/s", "virtual.bow": "0.3 mm"}),  # a sharp knee
        ("static-logger", {"procedure.step": "3 mm"}),
    ],
)
def test_loading_ends_just_short_of_the_set_fraction_of_the_elastic_limit(simulate, template, changes):
    fast = {"procedure.unload_rate": "2 mm/s", "procedure.end": {}, "specimen.yield_stress": "300 MPa"}
    sim = simulate(template, test=SHORT | fast | changes).start()
    allowed = 0.8 * 300 / 205_000 * 1e6
    assert 0.88 * allowed < greatest_strain(sim) <= allowed
    assert sim.result["stop_reason"] == "elastic_limit" and sim.result["residual_strain"]["value"] < 15


def test_steps_shrink_near_the_elastic_limit_and_only_scans_at_rest_are_analysed(simulate):
    sim = simulate("static-logger", test=SHORT | {"procedure.step": "1.2 mm", "specimen.yield_stress": "200 MPa"})
    sim.start().finish()
    chunks = list(RunTable(open_record(sim.folder)).counted_chunks(["stroke_left"]))
    strokes = [float(stroke) for rows in chunks for stroke in rows["stroke_left"] if stroke > 0.1]
    steps = [after - before for before, after in pairwise(strokes)]
    assert steps[0] == pytest.approx(1.2, abs=0.2) and 0 < steps[-1] < 0.7


def test_it_can_end_on_the_reversal(simulate):
    result = buckling(simulate, reversal=True).finish()
    assert result["stop_reason"] == "reversal"
    assert result["reversal"]["value"] < result["peak"] < result["reversal"]["flagged_at"] + 6


def test_it_can_end_on_a_settled_estimate_well_before_buckling(simulate):
    result = buckling(simulate, settled="3 %").finish()
    assert result["stop_reason"] == "estimate_settled"
    assert result["critical"]["value"] == pytest.approx(result["predicted_rig"], rel=0.04)
    assert result["peak"] < 0.85 * result["predicted"]


@pytest.mark.parametrize(
    ("key", "written", "channel", "level"),
    [("twist", "0.2 deg", "twist", 0.00349), ("stroke", "2 mm", "stroke_left", 2), ("load", "1 tf*m", "moment", 9.807)],
)
def test_it_can_end_on_a_level(simulate, key, written, channel, level):
    sim = buckling(simulate, **{key: written})
    assert sim.finish()["stop_reason"] == key
    reached = max(
        rows[channel].max()
        for rows in RunTable(open_record(sim.folder)).counted_chunks([channel])
        if len(rows[channel])
    )
    assert reached == pytest.approx(level, rel=0.06)


def test_one_end_moment_leaves_the_other_jack_alone(simulate):
    changes = {"procedure.type": "one-end-moment", "procedure.jacks": ["right"], "procedure.end.stroke": "2 mm"}
    sim = simulate(test=SHORT | changes, rig={"analysis.load": "moment_right"}).start()
    sim.until(lambda: sim.strokes[0] > 1.9)
    assert sim.rig.stroke("left", sim.clock.now()) == 0


def test_a_hand_pump_operator_is_told_when_to_pump_and_when_to_stop(simulate):
    pump = {"devices.pumps": {"driver": "hand-pump"}, "safety.lead": "2 mm"}
    sim = simulate(
        "static-logger", test=SHORT | {"procedure.step": "1.5 mm", "specimen.yield_stress": "150 MPa"}, rig=pump
    )
    sim.start()
    for word in ("PUMP", "STOP", "RELEASE"):
        sim.until(lambda word=word: sim.watcher.latest and word in sim.watcher.latest.instruction)
    assert sim.finish()["stop_reason"] == "elastic_limit"


def test_the_direction_check_passes_a_sound_rig_with_slack(simulate):
    sim = simulate("uniform-moment", test=CHECKED | {"virtual.slack": "1.5 mm"}).start()
    assert not sim.finish()["fault"] and len(sim.events("direction_check")) == 1


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda sim: {"load_left": lambda true: -true}, "reversed = true"),
        (lambda sim: {"load_right": lambda true: 0.0}, "load_right does not respond"),
        (lambda sim: dict.fromkeys(("load_left", "load_right"), lambda true: 0.0), "No load came|has not risen"),
        (lambda sim: {"load_left": lambda true: true / 3}, "is predicted"),
        (
            lambda sim: {"load_left": lambda _: sim.true("load_right"), "load_right": lambda _: sim.true("load_left")},
            "swapped",
        ),
    ],
    ids=["reversed", "one dead", "both dead", "wrong calibration", "swapped"],
)
def test_the_direction_check_stops_a_miswired_rig(simulate, spoil, message):
    sim = simulate("uniform-moment", test=CHECKED)
    sim.rig.faults |= spoil(sim)
    result = sim.start().finish()
    assert result["fault"] and re.search(message, result["stop_text"])
    assert max(sim.strokes) < (5.2 if "No load" in message else 3.0)  # a soft answer may be only seating, at first


def test_a_reversed_stroke_transducer_stops_the_jack_within_two_leads(simulate):
    sim = simulate("analog-servo", test=CHECKED)
    sim.rig.faults["stroke"] = lambda true: -true
    assert sim.start().finish()["fault"] and max(sim.strokes) < 2


def test_a_loaded_specimen_is_not_zeroed(simulate):
    sim = simulate(test=SHORT)
    for ram in sim.rig.rams.values():
        ram.drive(0, ram.position(0) + 20, 1000)
    sim.wait(1)
    result = sim.start().finish()
    assert result["stop_reason"] == "loaded_at_zero" and sim.strokes == pytest.approx([20, 20])


CYCLES = """
def run(test):
    test.zero()
    for level in test.parameters["levels"]:
        test.ramp(rate="2 mm/s", to=level)
        test.wait("0.3 s")
        test.note(f"{test.value('moment'):.0f}")
    if test.ask("Go on?", ["unload", "go on"]) == "go on":
        test.ramp(until=test.reaches("load_left", "9 kN") & test.when(lambda: test.value("stroke_left") > 5, "far"))
    test.unload()
"""
LEVELS = SHORT | {"procedure.parameters": {"levels": ["6 kN*m", "2 kN", "4 mm"]}}


def test_a_script_goes_up_and_down_to_levels_and_asks(simulate):
    sim = simulate(test=LEVELS, script=CYCLES).start(yes=False, attended=True)
    sim.until(lambda: sim.watcher.latest)
    sim.command("start")
    sim.until(lambda: sim.watcher.latest.prompt)
    assert [event["text"] for event in sim.events("note")] in (["6", "2", "8"], ["6", "2", "9"])
    assert "one of" in sim.command("answer", "maybe")
    assert sim.command("answer", "go on") is None
    assert sim.finish()["peak"] == pytest.approx(5 * sim.plan.prediction.stiffness, rel=0.05)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (
            'test.value("momnet")',
            'mine.py, line 3: the channel is "momnet", but there is no such channel. Did you mean',
        ),
        ('test.ramp(rate="9 mm/s")', "at most max_rate"),
        ("test.ramp(rate=0.2)", "needs a unit"),
        ('test.ramp(to="3 kg")', "must be a load"),
        ("test.ramp(until=lambda: True)", "wrap a function in test.when"),
        ("test.ramp(until=test.reversal or test.estimate_settled)", "joined with | or &"),
        ("raise SystemExit", "mine.py, line 3: SystemExit"),
    ],
)
def test_a_mistake_in_a_script_names_its_line_and_moves_nothing(simulate, line, message):
    sim = simulate(test=SHORT, script=f"def run(test):\n    test.zero()\n    {line}\n").start()
    result = sim.finish()
    assert result["stop_reason"] == "procedure_error" and message in result["stop_text"] and sim.strokes == [0, 0]


STUBBORN = """
def run(test):
    while True:
        try:
            test.ramp(to="90 mm")
            test.wait("0.2 s")
        except Exception:
            pass
"""


def test_a_script_cannot_load_past_the_elastic_fraction_or_outlive_a_stop(simulate):
    sim = simulate(test=SHORT, script=STUBBORN).start()
    sim.wait(10)
    assert abs(sim.true("strain_left")) < 0.85 * 70 / 205_000 * 1e6
    sim.command("stop")
    assert sim.finish()["stop_reason"] == "operator_stop"


def test_a_script_without_a_procedure_is_refused_before_anything_is_opened(simulate):
    with pytest.raises(InputError, match="def run"):
        simulate(test=SHORT, script="x = 1\n").start()


def killed_at(sim, moment):
    process = Process(sim.clock)
    sim.start(process=process)
    sim.until(moment)
    process.kill()
    sim.wait(5)
    return sim


def test_a_resumed_script_passes_over_the_steps_it_has_done(simulate):
    sim = simulate(test=LEVELS, script=CYCLES)
    killed_at(sim, lambda: len(sim.events("note")) == 2 and sim.strokes[0] > 2).start(resume=True).finish()
    steps = [event["step"] for event in sim.events("step")]
    assert steps == ["Ramp to 4 mm", "Wait 0.3 s", "Ask: Go on?", "Unload"] and len(sim.events("note")) == 1


def test_a_resumed_test_remembers_the_reversal_from_before_the_kill(simulate):
    sim = simulate("uniform-moment", test=BUCKLES | {"specimen.yield_stress": "300 MPa"})
    killed_at(sim, lambda: any(sim.clock.now() > flag["time"] + 0.2 for flag in sim.events("flag")))
    before = sim.session.findings.results["reversal"]
    result = sim.start(resume=True).finish()
    assert result["reversal"]["flagged_at"] == before["flagged_at"] and result["stop_reason"] == "elastic_limit"
    with pytest.raises(InputError, match="ran to its end"):
        require_resumable(open_record(sim.folder), unload_only=False)


def test_resuming_only_to_unload_never_loads(simulate):
    sim = simulate(test=SHORT)
    killed_at(sim, lambda: sim.strokes[0] > 2)
    highest = max(sim.strokes)
    sim.start(resume=True, unload_only=True)
    while not sim.ended:
        assert max(sim.strokes) <= highest + 1e-3
        sim.wait(0.05)
    assert max(sim.strokes) < 0.1


def test_a_stroke_with_a_new_reference_is_not_resumed(simulate):
    sim = simulate("analog-servo", test=SHORT | {"procedure.rate": "2 mm/s"})
    killed_at(sim, lambda: sim.strokes[0] > 1)
    sim.rig.faults["stroke"], before = lambda true: true + 8, sim.strokes
    assert sim.start(resume=True).finish()["stop_reason"] == "stroke_reference"
    assert sim.strokes == pytest.approx(before, abs=1e-6)


def test_a_run_resumes_with_other_limits_but_not_with_another_calibration(simulate, tmp_path):
    sim = simulate(test=SHORT, rig={"limits.+": {"channel": "moment", "above": "5 kN*m", "action": "stop"}})
    assert sim.start().finish()["stop_reason"] == "limit"

    def resume_with(name, changes):
        rig = write_template(tmp_path / name, rig=changes).with_name("rig.toml")
        sim.plan = make_plan(sources_to_resume(open_record(sim.folder), rig))
        return sim.start(resume=True).finish()

    with pytest.raises(InputError, match="strain_left differs"):
        resume_with("gauge", {"channels.strain_left.gauge_factor": 2.0})
    assert resume_with("limit", {"devices.amplifier.port": "COM9"})["stop_reason"] == "elastic_limit"
    assert "COM9" in sources_to_resume(open_record(sim.folder), None).rig.text


def test_a_ramp_with_no_level_to_approach_still_moves(simulate):
    changes = BUCKLES | {"procedure.stay_elastic": False, "procedure.end": {"reversal": True}}
    assert simulate("uniform-moment", test=changes).start().finish(within=60)["stop_reason"] == "reversal"
