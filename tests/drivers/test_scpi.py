import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.base import DeviceError, Input
from drivers.scpi import DRIVER, parse_reply
from tests.drivers.instruments import any_line, create, emulated, scripted

SETTINGS = {"resource": "TCPIP0::127.0.0.1::5025::SOCKET", "queries": {"scan": "READ?"}, "setup": ["CONF:VOLT:DC 10"]}
INPUTS = [Input("scan.3", "V"), Input("scan", "V"), Input("scan.2", "V")]
READING = b"+1.25000000E-03,+9.90000000E+37,+5.00000000E+00\r\n"
REPLIES = {
    b"*CLS\n": None,
    b"CONF:VOLT:DC 10\n": None,
    b"*IDN?\n": b"HEWLETT-PACKARD,34970A,0,13-2-2\n",
    b"SYST:ERR?\n": b'+0,"No error"\n',
    b"READ?\n": READING,
}


def test_one_query_feeds_several_inputs(clock):
    device, script = scripted(DRIVER, SETTINGS, INPUTS, clock, REPLIES)
    assert script.heard[:2] == [b"*CLS\n", b"CONF:VOLT:DC 10\n"]
    assert device.open() == {"model": "HEWLETT-PACKARD,34970A,0,13-2-2"}
    script.heard.clear()
    block = device.read()
    assert (block.values.tolist(), script.heard) == ([[5, 0.00125, math.inf]], [b"READ?\n"])
    assert "+9.90000000E+37" in block.notes[0]


def test_an_instrument_without_common_commands_gets_only_its_own(clock):
    settings = SETTINGS | {"identify": "", "error_query": "", "line_end": "CRLF"}
    replies = {b"CONF:VOLT:DC 10\r\n": None, b"READ?\r\n": READING}
    device, script = scripted(DRIVER, settings, INPUTS[:1], clock, replies)
    assert device.read().values.tolist() == [[5]] and set(script.heard) == set(replies)


def test_fault_codes():
    readings = parse_reply("9.91E+37,-9.9E37;OVLD,1.2 mV,-9999,7", [-9999])
    np.testing.assert_equal([each.value for each in readings], [math.nan, -math.inf, math.nan, math.nan, math.nan, 7])


@pytest.mark.parametrize(
    ("replies", "message"),
    [
        ({b"SYST:ERR?\n": b'-113,"Undefined header"\n'}, "`setup`: -113"),
        ({b"READ?\n": b"1,2\n"}, "no value number 3"),
        ({b"READ?\n": [READING, b"1,101,2,102,3,103\n"]}, "had 3 values"),
    ],
)
def test_a_refused_set_up_or_shifted_values_give_no_row(clock, replies, message):
    with pytest.raises(DeviceError, match=message):
        scripted(DRIVER, SETTINGS, INPUTS, clock, REPLIES | replies)[0].read()


def test_it_can_be_rehearsed(clock):
    device, _ = emulated(DRIVER, SETTINGS, INPUTS[:2], clock, {"scan": math.nan, "scan.3": 0.5})
    np.testing.assert_equal(device.read().values, [[0.5, math.nan]])


@pytest.mark.parametrize(
    ("settings", "address", "message"),
    [
        ({}, "scna", "`queries`: scan"),
        ({}, "scan.0", "`queries`"),
        ({"setup": ["*OPC?"]}, "scan", "is a query"),
        ({"setup": ["*rst;*cls"]}, "scan", "mid-test"),
        ({"queries": {"scan": "A?\nB?"}}, "scan", "pattern"),
    ],
)
def test_bad_set_ups_name_the_remedy(settings, address, message):
    with pytest.raises(ValueError, match=message):
        create(DRIVER, SETTINGS | settings, [Input(address, "V")])


@given(st.lists(st.floats(-1e30, 1e30), min_size=1, max_size=5))
def test_every_number_parses(numbers):
    assert parse_reply(",".join(f"{number:+.16E}" for number in numbers)) == [(number, "") for number in numbers]


@given(any_line)
def test_any_text_is_a_number_or_is_noted(line):
    assert all(math.isfinite(value) != bool(note) for value, note in parse_reply(line))
