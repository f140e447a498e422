"""Judged from the rig's side: where the rams went, and what the specimen carried."""

import pickle

import pytest

from bucklab.commissioning.jog import EVENT, prepare
from daq.record.reader import open_record
from tests.simulation import Simulation

CLEAR = {"virtual.slack": "30 mm"}  # the jacks start well off the specimen


@pytest.fixture
def jog(lab, clock, tmp_path):
    folders = (tmp_path / f"jog{number}" for number in range(9))

    def run(by, jack=None, rate="2 mm/s", up_to=None, meanwhile=lambda: None):
        ready = prepare(lab.plan(), by, jack, rate, up_to, virtual=False)
        meanwhile()
        simulation = Simulation(lab.test, clock)
        simulation.plan, simulation.rig, simulation.folder = ready.plan, lab.rig, next(folders)
        simulation.start(positioning=pickle.loads(pickle.dumps(ready.positioning))).finish()
        clock.sleep(0.5)
        return simulation

    return run


def push(lab, clock, stroke):
    """As an interrupted test leaves the jacks."""
    for ram in lab.rig.rams.values():
        ram.drive(clock.now(), ram.position(clock.now()) + stroke, 100.0)
    clock.sleep(1.0)


@pytest.mark.parametrize(
    ("template", "by", "jack", "strokes"),
    [
        ("uniform-moment", "0.4 cm", None, [4, 4]),
        ("uniform-moment", "-3 mm", None, [-3, -3]),
        ("uniform-moment", "5 mm", "right", [0, 5]),
        ("analog-servo", "2 mm", None, [2]),
        ("static-logger", "2 mm", "left", [2, 0]),
    ],
)
def test_the_jacks_go_the_distance(lab, jog, template, by, jack, strokes):
    lab.build(template, test=CLEAR)
    done = jog(by, jack)
    assert done.strokes == pytest.approx(strokes, abs=0.2) and not done.result["fault"]
    assert done.events(EVENT)[0]["stopped_short"] is None


def test_it_stops_on_touching_the_specimen_however_often_it_is_repeated(lab, jog):
    lab.build(test={"virtual.slack": "0.5 mm"})
    for _ in range(2):
        done = jog("20 mm", rate=None)
        assert 2.5 < done.true("load_left") < 4.5  # 5 % of the predicted 65 kN
    assert "reached 3.26 kN" in done.events(EVENT)[0]["text"]


def test_with_dead_load_cells_the_gauges_notice_the_contact(lab, jog):
    lab.build()
    lab.rig.faults |= dict.fromkeys(("load_left", "load_right"), lambda load: 0.0)
    done = jog("20 mm")
    assert abs(done.true("strain_left")) < 0.12 * 385 / 0.205 and "strain" in done.events(EVENT)[0]["stopped_short"]


def test_it_loads_no_further_than_asked_and_then_no_more(cli, lab, jog):
    test = lab.build()
    assert jog("20 mm", up_to="20 kN").true("load_left") == pytest.approx(20, abs=1)
    outcome = cli("jog", test, "--by", "1 mm", "--up-to", "30 kN", "--yes")
    assert outcome.status == 2 and 'give --by "-1 mm"' in outcome.err


def test_asked_for_more_than_the_specimen_bears_it_stays_elastic(lab, jog):
    lab.build()
    done = jog("40 mm", up_to="110 kN")
    assert 0.5 < max(abs(done.true(gauge)) for gauge in done.plan.gauges) / (385 / 0.205) < 0.8


def test_a_load_that_came_on_after_the_question_is_noticed(lab, jog, clock):
    lab.build()
    done = jog("2 mm", meanwhile=lambda: push(lab, clock, 5))
    assert done.result["stop_reason"] == "jog_refused" and done.strokes == pytest.approx([5, 5], abs=0.01)


def test_a_load_comes_off_even_from_beyond_its_limits(lab, jog, clock):
    on_moment = {"channel": "moment", "above": "35 kNm", "action": "hold"}
    lab.build(rig={"limits.0.beyond": "30 kN", "limits.1.beyond": "30 kN", "limits.+": on_moment})
    before = lab.rig_file.read_bytes()
    push(lab, clock, 10)
    assert lab.rig.value("load_left", clock.now()) > 40
    done = jog("-11 mm")  # and further than the −5 mm that the stroke limits allow
    assert done.strokes == pytest.approx([-1, -1], abs=0.1) and done.true("load_left") == 0
    assert not done.result["fault"] and lab.rig_file.read_bytes() == before


def test_unloading_one_jack_may_not_load_the_other(lab, jog, clock):
    lab.build()
    push(lab, clock, 6)
    before = lab.rig.value("load_right", clock.now())
    done = jog("-6 mm", "left")
    assert done.true("load_right") < 1.05 * before and "load_right was growing" in done.events(EVENT)[0]["text"]


def test_a_reversed_cell_cannot_pass_loading_off_as_unloading(lab, jog, clock):
    lab.build()
    lab.rig.faults |= dict.fromkeys(("load_left", "load_right"), lambda load: -load)
    push(lab, clock, 6)
    before = lab.rig.value("load_left", clock.now())
    assert jog("10 mm", rate=None).true("load_left") < 1.05 * before


def test_a_cells_offset_cannot_pass_loading_off_as_easing_a_pull(lab, jog):
    lab.build()
    for cell in ("load_left", "load_right"):
        lab.put(cell, -60)
    assert abs(jog("20 mm").true("strain_left")) < 0.12 * 385 / 0.205


def test_the_rigs_other_limits_act(lab, jog):
    lab.build(rig={"limits.+": {"channel": "moment", "above": "10 kNm", "action": "stop"}})
    done = jog("20 mm", up_to="50 kN")
    assert done.result["stop_reason"] == "limit" and done.true("load_left") < 11.5


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--by", "2"], "needs a unit"),
        (["--by", "0 mm"], "cannot move less"),
        (["--by", "-6 mm"], "allow -5 to 50 mm"),
        (["--by", "51 mm"], "allow -5 to 50 mm"),
        (["--by", "1 mm", "--rate", "3 mm/s"], "max_rate"),
        (["--by", "1 mm", "--up-to", "120 kN"], "within the limit"),
        (["--by", "1 mm", "--jack", "lfet"], 'Did you mean "left"'),
        (["--by", "1 mm"], "add --yes"),
    ],
)
def test_a_jog_that_cannot_be_made_is_refused(cli, lab, tmp_path, options, cause):
    outcome = cli("jog", lab.build(), *options)
    assert outcome.status == 2 and cause in outcome.err and not (tmp_path / "runs").exists()


def test_it_asks_and_only_a_yes_moves_the_jacks_through_the_two_processes(cli, lab, tmp_path):
    command = ("jog", lab.build(test=CLEAR), "--by", "1 mm", "--rate", "2 mm/s", "--virtual", "--out", tmp_path / "jog")
    lab.operator("", "y")
    assert "Nothing was moved" in cli(*command).out and not (tmp_path / "jog").exists()
    assert "Move left and right by 1 mm towards loading at 2 mm/s" in lab.prompts[0]
    assert cli(*command).status == 0
    record = open_record(tmp_path / "jog")
    assert record.complete and record.manifest["purpose"] == "positioning"
    assert record.last_event(EVENT)["moved"] == pytest.approx({"left": 1, "right": 1}, abs=0.1)
