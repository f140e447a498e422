import math

import pytest

from drivers.base import DeviceError, Input, JackFault, Move
from drivers.testing.harness import DriverHarness, Example
from drivers.waveshare_relay import DRIVER
from tests.drivers.sheets import answer, hexes, overhear, reopen

RELAY_0_ON, RELAY_0_OFF = hexes("01 05 00 00 FF 00 8C 3A"), hexes("01 05 00 00 00 00 CD CA")
RELAY_1_ON, ALL_OFF = hexes("01 05 00 01 FF 00 DD FA"), hexes("01 05 00 FF 00 00 FD FA")
FLASH_0_FOR_700_MS, FLASH_1_FOR_200_MS = hexes("01 05 02 00 00 07 8D B0"), hexes("01 05 02 01 00 02 1C 73")
ONWARDS = Move(12.0, 13.0, 1.0)


def make(readings=(), **settings):
    return DriverHarness(DRIVER, Example({"port": "COM4", "pump_speed": 1.0, **settings}, dict(readings), axes=["0"]))


@pytest.fixture
def bench():
    made = make()
    made.device.open()
    return made


def test_the_emulator_answers_as_the_manual_does():
    bench = make()
    for echoed in (RELAY_0_ON, RELAY_0_OFF, RELAY_1_ON, ALL_OFF, FLASH_0_FOR_700_MS):
        assert answer(bench, echoed) == echoed
    bench.emulator.on_until[6] = math.inf
    assert answer(bench, hexes("01 01 00 00 00 08 3D CC")) == hexes("01 01 01 41 91 B8")
    assert answer(bench, hexes("01 02 00 00 00 08 79 CC")) == hexes("01 02 01 00 A1 88")
    assert answer(bench, hexes("01 03 80 00 00 01 AD CA")) == hexes("01 03 02 01 2C B8 09")
    assert len(answer(bench, hexes("01 03 10 00 00 08 40 CC"))) == 5 + 16
    assert answer(bench, RELAY_0_ON[:-1] + b"\x00") == b""


def test_the_driver_sends_the_manuals_frames():
    bench = make(longest_pulse=1.0)
    heard = overhear(bench)
    assert bench.device.open()["firmware"] == "3.00"
    bench.device.move("0", Move(12.0, 12.75, 1.0))
    bench.device.halt("0")
    bench.clock.sleep(5.0)
    bench.device.move("0", Move(12.1, 11.85, 1.0))
    assert heard[0] == hexes("01 03 80 00 00 01 AD CA")
    switching = [frame for frame in heard if frame[1] not in (1, 3)]
    assert switching[:2] + switching[3:] == [FLASH_0_FOR_700_MS, RELAY_0_OFF, FLASH_1_FOR_200_MS]


def test_reversals_never_overlap_and_no_relay_is_left_on(bench):
    for target in (14.0, 10.0) * 8:
        bench.drive("0", target, 1.0, 0.15)
    assert {relay for relay, _ in bench.emulator.flashes} == {0, 1}
    assert bench.emulator.both_directions == bench.emulator.untimed == 0


def test_a_slow_ramp_goes_in_the_shortest_pulses_at_the_asked_speed(bench):
    bench.emulator.efficiency = 1.0
    path = bench.drive("0", 20.0, 0.1, 10.0)
    assert {ticks for _, ticks in bench.emulator.flashes} == {1}
    assert path[-1] - path[0] == pytest.approx(1.0, abs=0.11)


def test_a_pulse_of_a_very_slow_move_does_not_delay_a_quicker_one(bench):
    bench.device.move("0", Move(12.0, 13.0, 0.001))
    bench.clock.sleep(1.0)
    bench.device.move("0", Move(12.1, 11.1, 0.5))
    assert [relay for relay, _ in bench.emulator.flashes] == [0, 1]


def test_a_pump_that_has_slowed_under_load_still_gets_there(bench):
    bench.emulator.efficiency = 0.4
    assert 13.0 - 0.15 <= bench.drive("0", 13.0, 1.0, 20.0)[-1] <= 13.0  # within one and a half pulses


def test_no_pulse_is_sent_that_could_pass_the_target():
    bench = make(overrun=0.05)
    bench.device.open()
    assert DRIVER.axis(bench.settings, "0").resolution == pytest.approx(0.15)
    bench.device.move("0", Move(12.0, 12.14, 1.0))
    assert not bench.emulator.flashes


def test_a_pulse_is_counted_across_a_reconnection(bench):
    bench.device.move("0", Move(12.0, 12.5, 1.0))
    reopen(bench)
    assert bench.device.read().fault is None
    bench.clock.sleep(10.0)
    bench.device.move("0", Move(12.0, 12.5, 1.0))
    assert list(bench.emulator.flashes) == [(0, 5)]


def test_a_relay_that_follows_its_input_is_refused_and_a_board_without_modes_is_not():
    bench = make()
    bench.emulator.modes[1] = 1
    with pytest.raises(DeviceError, match="relay 2 is in mode 1"):
        bench.device.open()
    bench.emulator.modes = None
    assert reopen(bench)["maker"] == "Waveshare"


def test_an_echo_without_switching_is_a_fault(bench):
    bench.emulator.modes[0] = 1
    with pytest.raises(JackFault, match="relay 1 did not switch on"):
        bench.device.move("0", ONWARDS)
    assert "did not switch" in bench.device.read().fault


def test_a_relay_switched_on_by_somebody_else_is_a_fault_that_a_halt_ends(bench):
    answer(bench, RELAY_1_ON)
    assert "relay 2 is on" in bench.device.read().fault
    with pytest.raises(JackFault):
        bench.device.move("0", ONWARDS)
    bench.emulator.on_until[6] = math.inf
    bench.device.halt("0")
    assert [relay for relay, until in enumerate(bench.emulator.on_until) if until > 0] == [6]


def test_a_relay_that_will_not_go_off_is_reported(bench):
    answer(bench, RELAY_0_ON)
    bench.emulator.modes[0] = 1
    with pytest.raises(JackFault, match="by hand"):
        bench.device.halt("0")


def test_digital_inputs_are_values():
    bench = make({Input("DI3", "value"): 1.0, Input("DI1", "value"): 0.0})
    bench.device.open()
    assert bench.next_block().values.tolist() == [[1.0, 0.0]]


@pytest.mark.parametrize(
    ("settings", "axis", "remedy"), [({"retract_relays": [1]}, "0", "twice"), ({}, "2", "no wiring")]
)
def test_wrong_wiring_is_refused(settings, axis, remedy):
    with pytest.raises(ValueError, match=remedy):
        DRIVER.axis(DRIVER.settings(pump_speed=1.0, **settings), axis)
