import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.base import DeviceError
from drivers.mitutoyo import DRIVER, GaugeParser
from tests.drivers.instruments import create, damaged, emulated, said, scripted, values

GA00 = bytes.fromhex("47 41 30 30 0D 0A")
LIVE = b"GN00,+0016.2345\r\n"
ID_H, INTERFACE, STREAM = ({"port": "COM3", "protocol": name} for name in ("ID-H", "01A", "01A-stream"))


def test_the_sheets_id_h_exchange(clock):
    device, script = scripted(DRIVER, ID_H, values("mm", "00"), clock, {GA00: LIVE})
    assert device.read().values.tolist() == [[16.2345]]
    assert set(script.heard) == {GA00}


def test_the_emulators_send_the_sheets_bytes():
    assert said(DRIVER, ID_H, values("mm", "0"), {"0": 16.2345}, GA00) == LIVE
    assert said(DRIVER, INTERFACE, values("mm", "1"), {"1": 0.123}, b"1\r2\r") == b"01A+0000.123\r921\r"
    assert said(DRIVER, INTERFACE, values("in", "1"), {"1": 0.12345}, b"1\r") == b"01A+00.12345\r"


@pytest.mark.parametrize(("letter", "mode"), [("X", "maximum"), ("M", "minimum"), ("W", "run-out")])
def test_a_peak_is_no_position(letter, mode):
    reading = GaugeParser(0).parse_id_h(f"G{letter}00,+0016.2345")
    assert math.isnan(reading.value) and mode in reading.note and "+0016.2345" in reading.note


def test_another_gauges_reply_is_refused():
    with pytest.raises(DeviceError, match="gauge 01"):
        GaugeParser(1).parse_id_h("GN00,+0016.2345")
    with pytest.raises(DeviceError, match="channel 2"):
        GaugeParser(2).parse_01a("01A+0000.123")


def test_a_missing_gauge_and_a_pressed_inch_key_are_invalid_until_put_right(clock):
    mm, inch = b"01A+0000.123\r", b"01A+00.12345\r"
    device, _ = scripted(DRIVER, INTERFACE, values("mm", "1"), clock, {b"1\r": [mm, mm, b"911\r", inch, mm]})
    blocks = [device.read() for _ in range(4)]
    np.testing.assert_equal([block.values[0, 0] for block in blocks], [0.123, math.nan, math.nan, 0.123])
    assert '"911"' in blocks[1].notes[0] and "decimal point" in blocks[2].notes[0]


def test_a_stream_is_only_listened_to(clock):
    device, _ = emulated(DRIVER, STREAM, values("mm", "1"), clock, {"1": -3.5})
    assert (device.interval, device.read().values.tolist()) == (0, [[-3.5]])


@pytest.mark.parametrize(
    ("settings", "inputs", "message"),
    [
        (ID_H, values("mm", "100"), '"99"'),
        (INTERFACE, values("mm", "01"), "digit"),
        (INTERFACE, values("m", "1"), "mm or in"),
        (STREAM, values("mm", "1", "2"), "one gauge"),
    ],
)
def test_bad_inputs_name_the_remedy(settings, inputs, message):
    with pytest.raises(ValueError, match=message):
        create(DRIVER, settings, inputs)


@given(st.integers(-9999999, 9999999), st.integers(1, 5))
def test_every_number_parses_wherever_its_point_is(count, decimals):
    value = count / 10**decimals
    assert GaugeParser(7).parse_01a(f"07A{value:+09.{decimals}f}") == (value, "")
    assert GaugeParser(7).parse_id_h(f"GN07,{value:+010.{decimals}f}") == (value, "")


@given(damaged("GN00,+0016.2345"), damaged("01A+0000.123"))
def test_a_line_with_a_character_lost_or_added_is_never_a_number(id_h, line_01a):
    with pytest.raises(DeviceError):
        GaugeParser(0).parse_id_h(id_h)
    with pytest.raises(DeviceError):
        GaugeParser(1).parse_01a(line_01a)
