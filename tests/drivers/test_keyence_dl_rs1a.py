import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.base import DeviceError
from drivers.keyence_dl_rs1a import DRIVER, parse_reply
from tests.drivers.instruments import create, damaged, emulated, said, scripted, values

SHEET = b"M0,+001.2345,-000.0120,+EEE.EEEE\r\n"
THREE = {"port": "COM3", "amplifiers": 3}
INPUTS = values("mm", "00", "01", "02")


def test_the_sheets_reply(clock):
    device, script = scripted(DRIVER, THREE, INPUTS[::-1], clock, {b"M0\r\n": SHEET})
    block = device.read()
    np.testing.assert_equal(block.values, [[math.nan, -0.012, 1.2345]])
    assert block.notes == ('input 02: "+EEE.EEEE" is an amplifier fault',)
    assert set(script.heard) == {b"M0\r\n"}


def test_the_emulator_sends_the_sheets_bytes():
    assert said(DRIVER, THREE, INPUTS, {"00": 1.2345, "01": -0.012, "02": math.nan}, b"M0\r") == SHEET


@pytest.mark.parametrize(
    ("family", "line"),
    [
        ("GT2", "M0,+EEE.EEEE,+999.9999,-999.9999,-999.9998,+099.9990"),
        ("GT-70A", "M0,+EEE.EEE,+999.999,-999.999,-999.998,+099.999"),
        ("IG", "M0,+EE.EEE,+99.999,-99.999,-99.998,+09.999"),
        ("IL", "M0,+EEE.EE,+999.99,-999.99,-999.98,+099.99"),
    ],
)
def test_fault_codes_that_look_like_numbers_are_invalid(family, line):
    *codes, sound = parse_reply(line, family, 5)
    np.testing.assert_equal([code.value for code in codes], [math.nan, math.inf, -math.inf, math.nan])
    assert all(text in code.note for text, code in zip(line.split(",")[1:], codes, strict=False))
    assert sound == (float(line.split(",")[-1]), "")


@pytest.mark.parametrize("family", ["GT2", "GT-70A", "IG", "IL"])
def test_each_family_can_be_rehearsed(clock, family):
    device, _ = emulated(DRIVER, THREE | {"family": family}, INPUTS[1:], clock, {"01": -1.25, "02": 5000})
    assert device.read().values.tolist() == [[-1.25, math.inf]]


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (bytes.fromhex("45 52 2C 53 52 2C 36 35 0D 0A"), "no such amplifier"),
        (b"M0,+001.2345,-000.0120\r\n", "2 amplifiers answer"),
        (b"M0,+01.234,+01.234,+01.234\r\n", "check `family`"),
        (b"SR,01,134,1\r\n", "not the reply"),
    ],
)
def test_refusals_and_shifted_columns_give_no_row(clock, reply, message):
    device, _ = scripted(DRIVER, THREE, INPUTS[:1], clock, {b"M0\r\n": [SHEET, reply]})
    with pytest.raises(DeviceError, match=message):
        device.read()


def test_the_period_allows_for_the_sheets_sending_time():
    assert create(DRIVER, THREE | {"amplifiers": 11}, INPUTS).period == pytest.approx(0.143, abs=0.001)


@pytest.mark.parametrize(("inputs", "message"), [(values("mm", "03"), 'is "02"'), (values("in", "00"), '"mm"')])
def test_bad_inputs_name_the_remedy(inputs, message):
    with pytest.raises(ValueError, match=message):
        create(DRIVER, THREE, inputs)


@given(st.lists(st.integers(-9999997, 9999998), min_size=1, max_size=15))
def test_every_number_parses(counts):
    line = "M0," + ",".join(f"{count / 1e4:+09.4f}" for count in counts)
    assert parse_reply(line, "GT2", len(counts)) == [(count / 1e4, "") for count in counts]


@given(damaged("M0,+001.2345,-000.0120"))
def test_a_line_with_a_character_lost_or_added_is_never_a_number(line):
    with pytest.raises(DeviceError):
        parse_reply(line, "GT2", 2)
