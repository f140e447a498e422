import math

import pytest
from hypothesis import given

from drivers.base import DeviceError, Input, JackFault, Move
from drivers.delta_rmc import DRIVER
from drivers.protocols.dmcp import Dmcp, Refused
from drivers.testing.harness import DriverHarness, Example
from drivers.testing.simulated_clock import SimulatedClock
from tests.drivers.sheets import Playback, answer, despite_errors, hexes, overhear, reopen, spoiled

POSITION, FORCE = Input("axis0.position", "value", "mm"), Input("axis0.force", "value", "kN")
ONWARDS = Move(12.0, 13.0, 0.5)
DMCP = [
    ("0C 00 00 02 01 00 14 00 07 00 00 00 01 00", "0A 00 00 02 01 00 94 00 00 00 80 3F"),
    (
        "26 00 00 02 02 00 15 00 19 00 00 00 06 00 00 00"
        "00 00 A0 41 00 00 20 41 00 00 00 3F 00 00 A0 40 00 00 A0 40 00 00 00 00",
        "06 00 00 02 02 00 95 00",
    ),
    ("12 00 00 02 03 00 15 00 19 00 00 00 01 00 00 00 00 00 80 3F", "06 00 00 02 03 00 95 00"),
]
MODBUS_MOVE = (
    "00 03 00 00 00 1F 00 10 04 00 00 0C 18 41 A0 00 00 41 20 00 00 3F 00 00 00 40 A0 00 00 40 A0 00 00 00 00 00 00"
)


def make(**settings):
    return DriverHarness(DRIVER, Example(settings, {POSITION: 0.0, FORCE: 41.5}, axes=["0"]))


@pytest.fixture
def bench():
    made = make()
    made.device.open()
    return made


def commands(bench):
    return [number for _, number in bench.emulator.commands]


def test_dmcp_frames_are_the_manuals(clock):
    link = Playback(clock, [hexes(reply) for _, reply in DMCP], piece=3)
    registers = Dmcp(link, clock, 0.5)
    assert registers.read(7, 0, 1) == [0x3F800000]
    registers.write(25, 0, [20, 10.0, 0.5, 5.0, 5.0, 0])
    registers.write(25, 0, [1])
    assert link.heard == [hexes(request) for request, _ in DMCP]


def test_the_emulator_answers_dmcp_as_the_manual_does():
    printed = ("12 00 00 02 00 00 15 00 38 00 00 00 01 00 00 00 44 33 22 11", "06 00 00 02 00 00 95 00")
    bench = make()
    for request, reply in [printed, *DMCP]:
        assert answer(bench, hexes(request)) == hexes(reply)
    assert bench.emulator.variables[56, 0] == hexes("11 22 33 44")


def test_the_emulator_answers_modbus_as_the_manual_does():
    bench = make(protocol="modbus")
    for request, reply in [
        ("00 01 00 00 00 06 00 03 0E 00 00 02", "00 01 00 00 00 07 00 03 04 3F 80 00 00"),
        (MODBUS_MOVE, "00 03 00 00 00 06 00 10 04 00 00 0C"),
        ("00 04 00 00 00 06 00 03 10 00 00 04", "00 04 00 00 00 0B 00 03 08 00 00 23 41 00 00 00 00"),
        ("00 05 00 00 00 06 00 03 10 10 00 02", "00 05 00 00 00 07 00 03 04 41 20 00 00"),
        ("00 06 00 00 00 0B 00 10 04 00 00 02 04 3F 80 00 00", "00 06 00 00 00 06 00 10 04 00 00 02"),
    ]:
        assert answer(bench, hexes(request)) == hexes(reply)
        bench.clock.sleep(10)


@pytest.mark.parametrize(
    ("protocol", "start", "expected"),
    [("dmcp", 6, hexes(DMCP[1][0])[6:]), ("modbus", 8, (12800).to_bytes(2, "big") + hexes(MODBUS_MOVE)[10:])],
)
def test_a_move_is_the_manuals(protocol, start, expected):
    bench = make(protocol=protocol, acceleration=5.0)
    heard = overhear(bench)
    bench.device.open()
    bench.device.move("0", Move(12.0, 10.0, 0.5))
    assert heard[-1][start:] == expected


@given(spoiled(hexes(DMCP[0][1]), within=8))
def test_a_spoiled_dmcp_reply_is_a_device_error(reply):
    clock = SimulatedClock()
    with pytest.raises(DeviceError):
        Dmcp(Playback(clock, [reply]), clock, 0.5).read(7, 0, 1)


def test_a_refusal_names_the_register(clock):
    with pytest.raises(Refused, match=r"%MD99\.0: bad address"):
        Dmcp(Playback(clock, [hexes("06 00 00 02 01 00 54 03")]), clock, 0.5).read(99, 0, 1)


@pytest.mark.parametrize("model", ["RMC75", "RMC150"])
@pytest.mark.parametrize(("protocol", "low_first"), [("dmcp", False), ("modbus", False), ("modbus", True)])
def test_model_and_word_order_are_found_without_a_command(model, protocol, low_first):
    bench = make(protocol=protocol, position_unit="in")
    bench.emulator.model, bench.emulator.low_word_first = model, low_first
    bench.emulator.refuses_unused_elements = True
    assert bench.device.open()["model"] == model
    assert commands(bench) == []
    bench.drive("0", 13.0, 1.0, 2.0)
    assert bench.next_block().values[0] == pytest.approx([13.0, 41.5], abs=1e-4)


def test_the_emulator_lets_a_motion_command_clear_a_fault(bench):
    bench.emulator.axes[0].trip(1, 0.0)
    answer(bench, hexes(DMCP[1][0]))
    assert (bench.emulator.faults_cleared_by_motion, bench.emulator.axes[0].errors) == (1, 0)


@pytest.mark.parametrize(
    ("state", "value", "words"),
    [
        ("errors", 1 << 27, "0x08000000"),
        ("halted", True, "halted at the controller"),
        ("external_halt", True, "external halt"),
        ("open_loop", True, "open loop"),
        ("direct_output", True, "open loop"),
        ("enabled", False, "not enabled"),
        ("force_control", True, "force control"),
    ],
)
def test_no_motion_command_is_sent_to_an_axis_that_is_not_ready(bench, state, value, words):
    setattr(bench.emulator.axes[0], state, value)
    with pytest.raises(JackFault, match=words):
        bench.device.move("0", ONWARDS)
    assert words in bench.device.read().fault
    despite_errors(bench.device.halt, "0")
    assert set(commands(bench)) <= {1}
    assert getattr(bench.emulator.axes[0], state) == value


def test_an_error_that_stops_nothing_by_itself_is_halted_without_being_cleared(bench):
    bench.device.move("0", ONWARDS)
    bench.emulator.axes[0].errors = 1
    bench.device.halt("0")
    assert (commands(bench), bench.emulator.axes[0].errors) == ([20, 1], 1)


def test_a_controller_that_is_not_enabled_is_left_so():
    bench = make()
    bench.emulator.enabled = False
    bench.device.open()
    with pytest.raises(JackFault, match="enabled"):
        bench.device.move("0", ONWARDS)
    assert commands(bench) == []


def test_another_halt_on_top_of_ours_is_seen(bench):
    bench.device.halt("0")
    assert bench.device.read().fault is None
    bench.emulator.command(0, 1, [], bench.clock.now())
    assert "halted" in bench.device.read().fault


@pytest.mark.parametrize("halted_before", [False, True])
def test_a_halt_sent_blind_is_ours_unless_the_axis_was_halted_already(bench, halted_before):
    bench.emulator.axes[0].halted = halted_before
    bench.device.read()
    bench.wire.inject("missing", 1.0)
    with pytest.raises(DeviceError):
        bench.device.halt("0")
    reopen(bench)
    assert commands(bench) == [1]
    assert bool(bench.device.read().fault) == halted_before


def test_a_slow_status_is_not_trusted(bench):
    bench.wire.inject("late", 5.0, delay=0.3)
    with pytest.raises(DeviceError, match="too slowly"):
        bench.device.move("0", ONWARDS)
    bench.device.halt("0")
    assert commands(bench) == [1]


def test_a_target_that_would_be_clamped_is_refused_until_the_limits_are_set():
    bench = make()
    bench.emulator.axes[0].limits = (0.0, 0.0)
    bench.device.open()
    with pytest.raises(JackFault, match="travel limits, 0 to 0 mm"):
        bench.device.move("0", ONWARDS)
    bench.emulator.axes[0].limits = (0.0, 50.0)
    bench.device.move("0", ONWARDS)
    assert commands(bench) == [20]


def test_a_lost_transducer_gives_no_position(bench):
    bench.emulator.axes[0].errors = 1 << 6
    block = bench.device.read()
    assert math.isnan(block.values[0, 0]) and "no transducer" in block.fault


@pytest.mark.parametrize(
    ("source", "remedy"),
    [
        (Input("axis0.stroke", "value"), "position, velocity"),
        (Input("axis0.position", "value", "in"), "position_unit"),
        (Input("axis0.force", "mV/V"), "gives a value"),
        (Input("axis16.force", "value"), "not a Delta axis"),
    ],
)
def test_a_wrong_input_is_refused(source, remedy):
    with pytest.raises(ValueError, match=remedy):
        DRIVER.create(DRIVER.settings(), [source], [], None)
