import numpy as np
import pytest

from drivers.base import DeviceError, Input, JackFault, Move
from drivers.labjack_t7 import DRIVER
from drivers.testing.harness import DriverHarness, Example
from tests.drivers.sheets import answer, despite_errors, hexes, overhear, reopen

SERVO = {"readbacks": ["AIN2"], "stroke_at_10v": 100.0, "interlock": "FIO0"}
ONWARDS = Move(12.0, 13.0, 0.5)
MANUAL = [
    ("00 01 00 00 00 06 01 03 D7 3C 00 02", "00 01 00 00 00 07 01 03 04 00 11 22 33"),
    ("00 02 00 00 00 06 01 03 EA 60 00 02", "00 02 00 00 00 07 01 03 04 40 E0 00 00"),
    ("00 05 00 00 00 06 01 03 00 00 00 04", "00 05 00 00 00 0B 01 03 08 3F A0 00 00 BF 00 00 00"),
    ("00 03 00 00 00 0B 01 10 9C 40 00 02 04 3C 23 D7 0A", "00 03 00 00 00 06 01 10 9C 40 00 02"),
    ("00 04 00 00 00 09 01 10 A0 28 00 01 02 00 01", "00 04 00 00 00 06 01 10 A0 28 00 01"),
    ("00 06 00 00 00 0B 01 10 75 34 00 02 04 C0 20 00 00", "00 06 00 00 00 06 01 10 75 34 00 02"),
]


def servo(**settings):
    bench = DriverHarness(DRIVER, Example(SERVO | settings, axes=["0"]))
    bench.device.open()
    return bench


def permitted(bench):
    return bench.emulator.permitted(bench.clock.now())


def test_the_emulator_answers_as_the_manual_does():
    bench = DriverHarness(DRIVER, Example({}, {Input("AIN0", "V"): 1.25, Input("AIN1", "V"): -0.5}))
    for request, reply in MANUAL:
        assert answer(bench, hexes(request)) == hexes(reply)


def test_the_driver_sends_the_manuals_requests():
    settings = SERVO | {"readbacks": ["AIN4"], "bridge_range": 0.01, "excitation": 2.5}
    bench = DriverHarness(DRIVER, Example(settings, {Input("AIN0-AIN1", "mV/V"): 1.0}, axes=["0"]))
    bench.emulator.outputs[2] = -2.4921875
    heard = overhear(bench)
    bench.device.open()
    bench.device.move("0", Move(0.0, -0.078125, 2.0))
    requests = {hexes(MANUAL[row][0])[2:] for row in (0, 1, 3, 4, 5)}
    assert requests < {request[2:] for request in heard}


def test_opening_and_halting_write_no_output_and_leave_the_watchdog_alone():
    bench = servo()
    bench.idle(1.0)
    second = bench.another_device()
    second.open_to_halt()
    second.halt("0")
    bench.device.close()
    assert (list(bench.emulator.written), bench.emulator.flash_writes, permitted(bench)) == ([], 0, False)


def test_the_command_starts_from_the_read_back_and_keeps_to_the_speed():
    bench = servo()
    bench.drive("0", 13.0, 0.5, 1.0)
    steps = np.diff([1.2, *bench.emulator.written]) * 10
    assert steps.min() > 0 and steps.max() < 0.035
    assert bench.emulator.written[-1] * 10 - 12 == pytest.approx(0.5, abs=0.04)


def test_a_pause_between_calls_is_not_made_up_in_one_step():
    bench = servo()
    bench.device.move("0", Move(12.0, 20.0, 2.0))
    bench.clock.sleep(3.0)
    bench.device.move("0", Move(12.1, 20.0, 2.0))
    assert np.diff(bench.emulator.written) * 10 == pytest.approx([0.2], abs=1e-4)


def test_the_read_backs_error_does_not_add_up_over_reconnections():
    bench = servo()
    bench.emulator.readback_error = 0.01
    for _ in range(5):
        reopen(bench)
        bench.device.move("0", ONWARDS)
    assert bench.emulator.written[-1] == pytest.approx(1.2 + 5 * 0.0025, abs=1e-5)


def test_a_step_whose_reply_is_lost_is_still_counted():
    bench = servo()
    bench.device.move("0", Move(12.0, 12.2, 2.0))
    bench.clock.sleep(0.1)
    bench.clock.start("cut", lambda: (bench.clock.sleep(0.0025), bench.wire.inject("missing", 0.2)))
    despite_errors(bench.device.move, "0", Move(12.0, 12.2, 2.0))
    assert len(bench.emulator.written) == 2
    reopen(bench)
    bench.device.move("0", Move(12.0, 12.2, 2.0))
    assert max(bench.emulator.written) == pytest.approx(1.22)


def test_an_output_that_does_not_read_back_is_a_lasting_fault():
    bench = servo()
    bench.device.move("0", ONWARDS)
    bench.emulator.readback_error = -0.5
    with pytest.raises(JackFault, match="TDAC2 should be at"):
        bench.device.move("0", ONWARDS)
    bench.emulator.readback_error = 0.0
    reopen(bench)
    assert "TDAC2" in bench.device.read().fault and len(bench.emulator.written) == 1


def test_an_unsteady_read_back_is_no_place_to_start():
    bench = DriverHarness(DRIVER, Example(SERVO, axes=["0"]))
    bench.emulator._volts = lambda terminal, now: 50 * now
    with pytest.raises(DeviceError, match="unsteady"):
        bench.device.open()


def test_a_missing_accessory_is_named():
    bench = servo()
    bench.emulator.tdac_fitted = False
    with pytest.raises(JackFault, match="LJTick-DAC"):
        bench.device.move("0", ONWARDS)


def test_the_command_stays_within_its_range():
    bench = servo(highest_output=1.25)
    with pytest.raises(JackFault, match="end of its range"):
        bench.drive("0", 13.0, 1.0, 2.0)
    assert 1.24 < max(bench.emulator.written) <= 1.25


def test_the_interlock_holds_through_a_long_hold_and_drops_despite_other_traffic():
    bench = servo()
    bench.device.move("0", ONWARDS)
    bench.idle(12.0)
    assert permitted(bench) and bench.emulator.line_directions == 1
    for _ in range(6):
        answer(bench, hexes(MANUAL[0][0]))
        bench.clock.sleep(1.0)
    assert not permitted(bench)
    reopen(bench)
    with pytest.raises(JackFault, match="interlock on FIO0 has dropped"):
        bench.device.move("0", ONWARDS)
    assert not permitted(bench)


def test_the_watchdogs_flash_is_written_once():
    bench = servo(permit_at_open=True)
    writes = bench.emulator.flash_writes
    bench.clock.sleep(10.0)
    reopen(bench, fresh=True)
    assert permitted(bench) and bench.emulator.flash_writes == writes > 0


def test_a_ten_volt_supply_can_be_measured():
    bench = DriverHarness(DRIVER, Example({"excitation_input": "AIN4"}, {Input("AIN0-AIN1", "mV/V"): 1.25}))
    bench.emulator.supply = 10.02
    bench.device.open()
    assert bench.next_block().values[0, 0] == pytest.approx(1.25)


@pytest.mark.parametrize(
    ("settings", "address", "remedy"),
    [
        ({"interlock": None}, "AIN0", "needs interlock"),
        ({"interlock": "FIO3"}, "AIN0", "must all differ"),
        ({"readbacks": []}, "AIN0", "readbacks"),
        ({"stroke_at_10v": 0.0}, "AIN0", "stroke_at_10v"),
        ({}, "AIN1-AIN2", "even input"),
        ({}, "AIN2-AIN3", "alone and in a pair"),
        ({}, "AIN14", "not a T7 input"),
    ],
)
def test_a_wrong_set_up_is_refused(settings, address, remedy):
    with pytest.raises(ValueError, match=remedy):
        DRIVER.create(DRIVER.settings(**SERVO | settings), [Input(address, "V")], ["0"], None)
