import math
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.base import DeviceError, Input
from drivers.gsv8 import DRIVER, Frame, FrameParser
from drivers.testing.harness import DriverHarness, Example
from tests.drivers.sheets import answer, hexes, overhear

ONE, TWO = Input("1", "mV/V"), Input("2", "mV/V")
CLEAN = hexes("AA 11 B0 3F 80 00 00 BF 00 00 00 85")
SATURATED = hexes("AA 11 B1 40 6B 33 33 BF 00 00 00 85")
awkward_values = st.lists(st.sampled_from([0xAA, 0x85, 0x11, 0xB0, 0x50, 0]), min_size=8, max_size=8).map(bytes)


def make(readings=None, **settings):
    return DriverHarness(DRIVER, Example({"port": "COM3", **settings}, readings or {ONE: 1.0, TWO: -0.5}))


def stream(bench, seconds):
    """Times, first values and gaps of a stream whose first input is a hundredth of the true time."""
    bench.signals[ONE] = lambda now: now / 100
    blocks, end = [], bench.clock.now() + seconds
    while bench.clock.now() < end:
        blocks.append(bench.next_block())
    times, values = (np.concatenate(parts) for parts in zip(*((b.times, b.values[:, 0]) for b in blocks), strict=True))
    return times, values * 100, [block.gap for block in blocks if block.gap]


def test_the_emulator_answers_as_the_manual_does():
    bench = make()
    bench.emulator.values_per_frame = 2
    for request, reply in [
        ("AA 90 23 85", "AA 50 00 85"),
        ("AA 94 8B 41 20 00 00 85", "AA 50 00 85"),
        ("AA 90 8A 85", "AA 54 00 41 20 00 00 85"),
        ("AA 92 A2 01 FF 85", "AA 55 00 01 00 00 01 5E 85"),
        ("AA 90 3B 85", CLEAN.hex()),
        ("AA 90 FE 85", "AA 50 40 85"),
    ]:
        assert answer(bench, hexes(request)) == hexes(reply)
    bench.signals[ONE] = 5.0
    assert answer(bench, hexes("AA 90 3B 85")) == SATURATED
    assert answer(bench, hexes("AA 91 0C 00 85")) == hexes("AA 50 00 85")


def test_opening_sends_the_manuals_requests_and_alters_only_the_rate():
    bench = make(rate=10.0)
    bench.emulator.rate = 100.0
    heard = overhear(bench)
    bench.device.open()
    assert heard[0] == hexes("AA 90 23 85")
    assert {hexes("AA 94 8B 41 20 00 00 85"), hexes("AA 90 8A 85"), hexes("AA 92 A2 01 FF 85")} < set(heard)
    assert not {request[2] for request in heard} & {0x03, 0x0C, 0x15, 0x9B, 0xA3, 0x81}


def test_the_parser_reads_the_manuals_frames():
    frames = FrameParser().feed(CLEAN + hexes("AA 50 40 85") + SATURATED)
    assert [frame.third for frame in frames] == [0xB0, 0x40, 0xB1]
    assert struct.unpack(">2f", frames[0].data) == (1.0, -0.5)


@given(st.lists(awkward_values, max_size=6), st.integers(1, 30))
def test_frames_full_of_markers_come_through_in_any_pieces(payloads, piece):
    data, parser = b"".join(b"\xaa\x11\xb0" + payload + b"\x85" for payload in payloads), FrameParser()
    frames = [frame for at in range(0, len(data), piece) for frame in parser.feed(data[at : at + piece])]
    assert frames == [Frame(0x11, 0xB0, payload) for payload in payloads]
    assert parser.skipped == 0


@given(st.binary(max_size=40) | awkward_values)
def test_the_parser_finds_its_way_back_after_noise(noise):
    assert FrameParser().feed(noise + CLEAN * 8)[-2:] == [Frame(0x11, 0xB0, CLEAN[3:-1])] * 2


def test_a_stored_scale_is_taken_out_of_a_bridge_reading():
    bench = make()
    bench.emulator.types[0], bench.emulator.scales[0] = 0, 500.0
    bench.device.open()
    assert bench.next_block().values[0] == pytest.approx([1.0, -0.5])


def test_saturation_is_put_down_to_the_input_near_its_range():
    bench = make({ONE: 1.0, TWO: -9.0})
    bench.device.open()
    block = bench.next_block()
    assert block.values[0] == pytest.approx([1.0, -math.inf])
    assert block.notes == ("saturated or open: input 2",) and bench.next_block().notes == ()


def test_saturation_of_an_unused_input_spoils_nothing():
    bench = make({ONE: 1.0, TWO: 9.0})
    bench.inputs = [ONE]
    bench.device = bench.another_device()
    bench.device.open()
    assert bench.next_block().values[0] == pytest.approx([1.0])


def tared(zeros, signals, zero_reply=None):
    """Every row of the first second, from an amplifier with these stored zeros, as shares of its 3.5 mV/V."""
    bench = make()
    bench.emulator.zeros[:2] = zeros
    bench.signals[ONE], bench.signals[TWO] = signals
    if zero_reply:
        respond = bench.emulator.respond
        bench.emulator.respond = lambda command, *rest: hexes(zero_reply) if command == 2 else respond(command, *rest)
    bench.device.open()
    blocks, end = [], bench.clock.now() + 1.0
    while bench.clock.now() < end:
        blocks.append(bench.next_block())
    times = np.concatenate([block.times for block in blocks])
    assert np.diff(times) == pytest.approx(0.02, abs=0.005), "no frame may be lost or repeated"
    return np.concatenate([block.values for block in blocks])


ZERO_REPLIES = {"float": None, "count": "AA 54 00 00 3C F3 CF 85", "refused": "AA 50 40 85"}


@pytest.mark.parametrize("reply", ZERO_REPLIES)
@pytest.mark.parametrize(("zero", "rail"), [(0.5, 9.0), (-0.5, 9.0), (0.5, -9.0), (0.05, 9.0)])
def test_a_tared_input_that_saturates_spoils_no_other(zero, rail, reply):
    signals = (lambda now: 1 + now / 100, lambda now: rail if now > 0.7 else 1.0)
    values = tared([0.2, zero], signals, ZERO_REPLIES[reply])
    assert values[:, 0] == pytest.approx(0.3, abs=0.02)
    sound = np.isfinite(values[:, 1])
    assert values[sound, 1] == pytest.approx(1 - 3.5 * zero) and sound[0] and not sound[-10:].any()


@pytest.mark.parametrize("reply", ZERO_REPLIES)
def test_a_sound_input_near_its_range_does_not_take_the_blame_for_a_tared_one(reply):
    values = tared([-0.5, 0.5], (lambda now: 1.7 + now / 1000, 9.0), ZERO_REPLIES[reply])
    assert values[:, 0] == pytest.approx(3.45, abs=0.01) and (values[:, 1] == math.inf).all()


def test_a_tared_input_does_not_pass_as_valid_while_another_is_saturated():
    values = tared([0.0, 0.5], (9.0, lambda now: 9.0 if now > 0.7 else 1 + now / 100))
    sound = np.isfinite(values[:, 1])
    assert (values[:, 0] == math.inf).all() and values[sound, 1] == pytest.approx(-0.75, abs=0.01)
    assert sound[0] and not sound[-1]


def test_a_small_tare_keeps_a_steady_input_valid_beside_one_that_is_open_from_the_start():
    values = tared([0.1, 0.5], (1.0, math.nan))
    assert values[:, 0] == pytest.approx(0.65) and (values[:, 1] == math.inf).all()


def test_a_user_offset_is_allowed_for():
    bench = make({ONE: 1.0, TWO: 9.0})
    bench.emulator.offsets[:2] = 2.6, -2.0
    bench.device.open()
    assert bench.next_block().values[0] == pytest.approx([3.6, math.inf])


def test_a_flag_that_no_input_explains_spoils_every_input():
    bench = make()
    measure = bench.emulator.measurement
    bench.emulator.measurement = lambda now: measure(now).replace(b"\xb0", b"\xb1", 1)
    bench.device.open()
    assert np.isnan(bench.next_block().values).all()


@pytest.mark.parametrize(
    ("attribute", "value", "remedy"),
    [("floats", False, "float"), ("values_per_frame", 1, "only 1"), ("types", [3] * 8, "input type 3")],
)
def test_a_wrong_set_up_is_named(attribute, value, remedy):
    bench = make()
    setattr(bench.emulator, attribute, value)
    with pytest.raises(DeviceError, match=remedy):
        bench.device.open()


def test_a_rate_that_the_line_cannot_carry_is_refused():
    with pytest.raises(DeviceError, match="carries 320 frames"):
        make(rate=400.0).device.open()


@pytest.mark.parametrize(("rate", "crystal"), [(2.0, 1.002), (50.0, 0.998), (50.0, 1.002), (300.0, 1.0)])
def test_time_stamps_stay_true_when_the_amplifiers_clock_drifts(rate, crystal):
    bench = make(rate=rate)
    bench.emulator.crystal = crystal
    bench.device.open()
    times, truth, gaps = stream(bench, 20.0 if rate < 100 else 3.0)
    assert np.abs(times - truth)[1:].max() < 0.025
    assert (np.diff(times) > 0).all() and gaps == []


@pytest.mark.parametrize(("kind", "duration"), [("missing", 0.1), ("missing", 0.4), ("garbled", 0.1)])
def test_lost_frames_are_a_gap_and_leave_no_lasting_error(kind, duration):
    bench = make()
    bench.device.open()
    stream(bench, 1.0)
    bench.wire.inject(kind, duration)
    times, truth, gaps = stream(bench, 2.5)
    assert gaps and abs(times[-1] - truth[-1]) < 0.025
    if kind == "missing":
        assert gaps == [f"about {duration * 50:.0f} frames did not arrive"]


def test_a_stall_of_the_host_loses_nothing():
    bench = make()
    bench.device.open()
    stream(bench, 1.0)
    bench.clock.sleep(3.0)
    times, truth, gaps = stream(bench, 1.0)
    assert gaps == [] and len(times) >= 199 and np.abs(times - truth).max() < 0.025
