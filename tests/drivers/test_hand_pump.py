import pytest

from drivers import links
from drivers.base import Context, Move
from drivers.hand_pump import DRIVER

STOP = "STOP, and keep the valve closed."


@pytest.fixture
def told():
    return []


@pytest.fixture
def pump(clock, told):
    """As on a real rig, with nobody on the link."""
    device = DRIVER.create(DRIVER.settings(), [], ["0"], Context(clock, links.connect, told.append))
    device.open()
    return device


def test_each_instruction_names_where_to_stop_and_is_given_once(pump, told):
    for position in (12.0, 12.4, 12.85, 12.93, 13.1):
        pump.move("0", Move(position, 12.98, 0.2))
    pump.move("0", Move(13.1, 12.02, 0.5))
    assert told == [
        "PUMP until the stroke reads 12.9 mm, at about 0.2 mm/s.",
        STOP,
        "RELEASE slowly until the stroke reads 12.1 mm, at about 0.5 mm/s.",
    ]


def test_an_instruction_that_is_not_repeated_lapses(pump, told, clock):
    pump.move("0", Move(12.0, 13.0, 0.2))
    pump.read()
    assert told[-1].startswith("PUMP")
    clock.sleep(0.6)
    pump.read()
    assert told[-1] == STOP


def test_closing_never_leaves_the_operator_pumping(pump, told):
    pump.move("0", Move(12.0, 13.0, 0.2))
    pump.close()
    assert told[-1] == STOP


def test_two_pumps_are_named(clock, told):
    pumps = DRIVER.create(DRIVER.settings(), [], ["0", "1"], Context(clock, links.connect, told.append))
    pumps.halt("0")
    pumps.move("1", Move(0.0, 1.0, 0.2))
    assert told[-1] == f"Pump 0: {STOP} Pump 1: PUMP until the stroke reads 1.0 mm, at about 0.2 mm/s."
