import contextlib
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.and_indicator import DRIVER, parse_line
from drivers.base import DeviceError, Input
from tests.drivers.instruments import create, damaged, emulated, said, scripted, values

SHEET = bytes.fromhex("53 54 2C 47 53 2C 2B 30 30 31 32 33 2E 30 6B 67 0D 0A")
PORT = {"port": "COM3"}
GROSS = Input("gross", "value", "N")


def test_the_sheets_line_is_a_mass_times_gravity_and_gross_is_asked_for_by_name(clock):
    device, script = scripted(DRIVER, PORT, values("kN", "gross"), clock, {b"RG\r\n": SHEET})
    assert device.read().values[0, 0] == pytest.approx(1.20621795)
    assert set(script.heard) == {b"RG\r\n"}


def test_the_emulator_sends_the_sheets_layout():
    inputs = values("kgf", "gross", "23.net")
    reply = said(DRIVER, PORT, inputs, {"gross": 12345, "23.net": math.nan}, b"RG\r\n@23RN\r\n@24RN\r\nXX\r\n")
    assert reply == b"ST,GS,+12345.0kg\r\n@23OL,NT,+     . kg\r\n?\r\n"


@pytest.mark.parametrize(
    ("line", "newtons", "note"),
    [
        ("US,GS,-00123,5 N", -123.5, ""),
        ("ST,G ,+0001.50 kN", 1500, ""),
        ("ST,GS,+0000002 t", 19613.3, ""),
        ("ST,GS,+00100.0lb", 444.82216, ""),
        ("OL,GS,+     . kg", math.inf, "out of range"),
        ("LO,GS,-     . kg", -math.inf, "out of range"),
        ("OL,GS,      . kg", math.nan, "out of range"),
        ("HD,GS,+00123.0kg", math.nan, "held"),
        ("ST,NT,+00123.0kg", math.nan, "net value"),
        ("ST,GS,+0000123PC", math.nan, "not in a unit"),
    ],
)
def test_states_kinds_marks_and_units(line, newtons, note):
    reading = parse_line(line, GROSS)
    assert reading.value == pytest.approx(newtons, nan_ok=True)
    assert (note in reading.note and line in reading.note) if note else not reading.note


@pytest.mark.parametrize("line", ["+123456", "@23ST,GS,+00123.0kg", "GS,+00123.0kg"])
def test_another_format_or_address_is_refused(line):
    with pytest.raises(DeviceError, match="standard format"):
        parse_line(line, GROSS)


def test_two_addressed_indicators_share_a_line_that_ends_in_cr(clock):
    replies = {b"@23RG\r": b"@23ST,GS,+00123.0kg\r", b"@04RN\r": b"@04ST,NT,+00007.0kg\r"}
    device, _ = scripted(DRIVER, PORT | {"line_end": "CR"}, values("kgf", "23.gross", "4.net"), clock, replies)
    assert device.read().values.tolist() == [[123, 7]]


def test_busy_is_asked_again_and_then_invalid(clock):
    replies = {b"RW\r\n": [SHEET, b"I\r\n", SHEET, b"I\r\n"]}
    device, _ = scripted(DRIVER, PORT | {"mode": "display"}, values("kgf", "gross"), clock, replies)
    assert device.read().values[0, 0] == 123
    block = device.read()
    assert np.isnan(block.values[0, 0]) and "busy" in block.notes[0]


def test_an_unknown_command_suggests_another_mode(clock):
    with pytest.raises(DeviceError, match='mode = "display"'):
        scripted(DRIVER, PORT, [GROSS], clock, {b"RG\r\n": b"?\r\n"})


def test_a_stream_drops_its_cut_first_line_and_keeps_waiting_lines_at_their_own_times(clock):
    device, _ = emulated(DRIVER, PORT | {"mode": "stream"}, [GROSS], clock, lambda wired, now: now)
    assert device.read().values[0, 0] == pytest.approx(0.15)
    clock.sleep(1.01)
    block = device.read()
    assert len(block.times) == 10
    np.testing.assert_allclose(block.times, block.values[:, 0], atol=0.02)


@pytest.mark.parametrize(
    ("settings", "inputs", "message"),
    [
        ({}, values("kN", "00.gross"), "1-99"),
        ({}, values("mm", "gross"), "force"),
        ({"mode": "stream"}, values("kN", "gross", "net"), "one value"),
    ],
)
def test_bad_set_ups_name_the_remedy(settings, inputs, message):
    with pytest.raises(ValueError, match=message):
        create(DRIVER, PORT | settings, inputs)


@given(st.integers(-999999, 999999), st.integers(1, 4), st.sampled_from(".,"))
def test_every_number_parses(count, decimals, mark):
    digits = f"{count:+07}"
    line = f"US,GS,{digits[:-decimals]}{mark}{digits[-decimals:]} N"
    assert parse_line(line, GROSS).value == count / 10**decimals


@given(damaged("ST,GS,+00123.0kg"))
def test_a_line_with_a_character_lost_or_added_is_never_another_number(line):
    with contextlib.suppress(DeviceError):
        assert parse_line(line, GROSS._replace(unit="kgf")) == (123, "")
