import math

import pytest

from daq.control.commands import Command
from daq.errors import InputError
from tests.faults.hold_contact import CATALOGUE, RIGS, attempt
from tests.simulation import Simulation, write_template

QUICK = (0,)  # Bucklab is killed
SEEDS = [pytest.param(n, marks=() if n in QUICK else pytest.mark.long) for n in range(2 * len(CATALOGUE))]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_contact_opens_in_time_and_stays_open_until_it_is_reset(seed):
    assert attempt(seed).get("failure") is None


def watched(folder, output, **procedure):
    test = {f"procedure.{key}": value for key, value in {"rate": "3 mm/s", "zero_time": "0.2 s", **procedure}.items()}
    return Simulation(write_template(folder, "testing-machine", test=test, rig=RIGS[output]))


@pytest.mark.parametrize(
    ("hold_on", "cause", "low", "high"),
    [  # kN: `bucklab check` forecasts the reversal at 11.0, and 80 % of the elastic limit at 15.3
        pytest.param(["elastic_limit"], "elastic_limit", 15.0, 15.6, marks=pytest.mark.long),
        (["reversal"], "reversal", 11.0, 14.0),
    ],
)
def test_the_machine_is_held_at_the_chosen_event_and_no_other(tmp_path, hold_on, cause, low, high):
    test = watched(tmp_path, "t7", hold_on=hold_on).start(yes=False, attended=True)
    test.wait(1.5)
    assert not test.rig.contact_is_closed(test.clock.now())
    test.command("start")
    test.rig.machine.start(test.clock.now())
    test.until(lambda: test.state == "holding", within=30)
    test.wait(1)
    assert low < test.true("load") < high and [event["cause"] for event in test.events("contact")] == [cause]


def test_a_relay_that_stays_on_is_reported_and_none_is_ever_switched_on_for_good(tmp_path):
    test = watched(tmp_path, "relay").start()
    board = test.rig.wires["contact"].emulator
    test.until(lambda: board.contact_is_closed(test.clock.now()))
    test.wait(0.5)
    assert board.untimed == 0 and set(board.flashes) == {(1, 10)}
    board.on_until[1], board.modes[1] = math.inf, 1
    test.command("hold")
    test.wait(1.5)
    assert test.watcher.latest.contact == "closed"
    assert test.watcher.latest.advice[-1]["headline"] == "Hold the machine by hand"
    test.session.controller.submit(Command("stop"))
    assert any("has not confirmed" in warning for warning in test.finish()["warnings"])


@pytest.mark.parametrize(
    ("template", "changes"),
    [
        ("analog-servo", {"devices.t7.hold_contact": "FIO0"}),
        ("testing-machine", {"devices.contact": RIGS["relay"]["devices.contact"] | {"pump_speed": "1 mm/s"}}),
    ],
)
def test_a_device_that_drives_a_jack_cannot_be_the_contact(tmp_path, template, changes):
    with pytest.raises(InputError, match="cannot be a hold contact too"):
        Simulation(write_template(tmp_path, template, rig=changes))
