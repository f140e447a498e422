import contextlib
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.base import DeviceError, Input
from drivers.tds530 import DRIVER, parse_scan
from tests.drivers.instruments import any_line, create, emulated, said, scripted, values

ST = bytes.fromhex("53 54 0D 0A")
END = bytes.fromhex("45 4E 44 20 20 20 20 20 20 20") + b"\r\n"
TIME = b"2025/12/01 10:15:30\r\n"
SHEET = TIME + b"M000  +0000123\r\nM001  -0012.34\r\n" + END


@pytest.mark.parametrize("settings", [{}, {"port": "COM3"}])
def test_the_sheets_scan_is_matched_by_channel_number_and_only_st_is_sent(clock, settings):
    device, script = scripted(DRIVER, settings, values("µε", "001", "0"), clock, {ST: SHEET})
    assert [device.read().values.tolist() for _ in range(2)] == [[[-12.34, 123]]] * 2
    assert set(script.heard) == {ST}


def test_the_defaults_are_the_sheets():
    assert DRIVER.settings().endpoint().address == "127.0.0.1:4242"
    line = DRIVER.settings(port="COM3").endpoint()
    assert (line.transport, line.options["baudrate"], line.options["parity"]) == ("serial", 38400, "N")


def test_the_emulator_sends_the_sheets_layout():
    inputs = [Input("0", "value", "µε"), Input("1", "value", "mm"), Input("2", "value", "µε")]
    reply = said(DRIVER, {}, inputs, {"0": 123.2, "1": -12.34, "2": math.nan}, ST)
    assert reply == TIME + b"M000  +0000123\r\nM001  -12.3400\r\nM002  ********\r\n" + END


@pytest.mark.parametrize("text", ["********", "+OVER", "ERR-12", "nan", "1_0", ""])
def test_a_value_that_is_no_number_is_invalid_and_its_text_is_noted_once(clock, text):
    reply = TIME + f"M000  {text}\r\nM001 5\r\n".encode() + END
    device, _ = scripted(DRIVER, {}, values("µε", "0", "1"), clock, {ST: reply})
    block = device.read()
    np.testing.assert_equal(block.values, [[math.nan, 5]])
    assert block.notes == (f'input 0: "{text}" is not a number',)
    assert device.read().notes == ()


def test_any_letter_is_accepted_and_a_change_is_noted(clock):
    device, _ = scripted(DRIVER, {}, values("µε", "0"), clock, {ST: [SHEET, TIME + b"D000     4321\r\n" + END]})
    block = device.read()
    assert block.values[0, 0] == 4321
    assert "from M to D" in block.notes[0]


def test_a_channel_that_is_not_scanned_is_refused_at_first_and_invalid_later(clock):
    with pytest.raises(DeviceError, match=r"channel 7.*panel"):
        scripted(DRIVER, {}, values("µε", "7"), clock, {ST: SHEET})
    device, _ = scripted(DRIVER, {}, values("µε", "0", "1"), clock, {ST: [SHEET, TIME + b"M001  8\r\n" + END]})
    np.testing.assert_equal(device.read().values, [[math.nan, 8]])


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (b"ERR-51\r\n", "ERR-51"),
        (SHEET[21:], "not with the time"),
        (SHEET[:-12], "no reply"),
        (SHEET[:-12] + SHEET, "does not belong"),
        (SHEET.replace(b"M001", b"M000"), "does not belong"),
        (SHEET.replace(b"123", b"1\x9f3"), "garbled"),
    ],
)
def test_a_broken_scan_gives_no_row(clock, reply, message):
    device, _ = scripted(DRIVER, {}, values("µε", "0"), clock, {ST: [SHEET, reply]})
    with pytest.raises(DeviceError, match=message):
        device.read()


def test_a_long_scan_comes_in_pieces_and_is_stamped_with_its_middle(clock):
    device, _ = emulated(DRIVER, {}, values("s", *map(str, range(200))), clock, lambda wired, now: now)
    block = device.read()
    assert np.ptp(block.values) == pytest.approx(199 * 0.04, abs=0.01)
    assert block.times[0] == pytest.approx(block.values.mean(), abs=0.04)
    assert device.period == pytest.approx(8, abs=0.01)


def test_the_time_out_grows_with_the_channels_on_the_panel(clock):
    device, wire = emulated(DRIVER, {"channels": 200}, values("µε", "0"), clock, {"0": 5})
    wire.inject("late", 1.0, delay=8.0)
    assert device.read().values[0, 0] == 5


@pytest.mark.parametrize(
    ("settings", "wanted", "message"),
    [
        ({}, Input("1000", "value"), "channel number"),
        ({}, Input("1", "mV/V"), "already scaled"),
        ({"port": "4242"}, Input("1", "value"), "without quotes"),
        ({"port": 70000}, Input("1", "value"), "65535"),
        ({"port": "COM3", "host": "localhost"}, Input("1", "value"), "remove `host`"),
    ],
)
def test_bad_set_ups_name_the_remedy(settings, wanted, message):
    with pytest.raises(ValueError, match=message):
        create(DRIVER, settings, [wanted])


@given(st.dictionaries(st.integers(0, 999), st.integers(-999999, 999999), max_size=6), st.integers(1, 5))
def test_channels_parse_in_any_order_with_any_spacing(strains, spaces):
    lines = [f"M{channel:03}{' ' * spaces}{strain:+08}" for channel, strain in strains.items()]
    parsed = parse_scan(["2025/12/01 10:15:30", *lines, "END       "])
    assert {channel: int(each.text) for channel, each in parsed.items()} == strains


@given(any_line)
def test_no_other_line_becomes_a_channel(line):
    with contextlib.suppress(DeviceError):
        assert all(f"{channel:03}" in line for channel in parse_scan(["2025/12/01 10:15:30", line, "END"]))
