import contextlib
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.base import DeviceError
from drivers.serial_line import DRIVER, Layout
from tests.drivers.instruments import any_line, create, emulated, scripted, values

SETTINGS = {"port": "COM3", "layout": "{};{load} kN;{air}°C", "decimal_mark": ",", "invalid": [9999.9]}
INPUTS = values("", "air", "load")


def test_a_request_is_answered_in_the_layout(clock):
    replies = {b"\x05\r": [b"ST;+ 12,5   kN;21,0\xb0C\r"] * 2 + [b"OL;9999,9 kN;21.0\xb0C\r"]}
    device, _ = scripted(DRIVER, SETTINGS | {"request": "\x05", "line_end": "CR"}, INPUTS, clock, replies)
    assert device.read().values.tolist() == [[21, 12.5]]
    block = device.read()
    assert np.isnan(block.values).all()
    assert "decimal_mark" in block.notes[0] and "fault code" in block.notes[1]


@pytest.mark.parametrize("request_text", ["", "P"])
def test_it_can_be_rehearsed_asked_or_unasked(clock, request_text):
    device, _ = emulated(DRIVER, SETTINGS | {"request": request_text}, INPUTS, clock, {"air": -1.5, "load": math.nan})
    np.testing.assert_equal(device.read().values, [[-1.5, math.nan]])


@pytest.mark.parametrize(
    ("layout", "line"),
    [
        ("{a},{b}", "1"),
        ("{a},{b}", "1,2,3"),
        ("{a} {b}", "1 2 3"),
        ("ST,{a}kg", "ST,1lb"),
        ("ST,{a}kg", "US,1kg"),
        ("{a}," + "{}," * 30 + "END", "1," * 200),
    ],
    ids=range(6),
)
def test_a_line_with_other_columns_or_text_gives_no_row(layout, line):
    with pytest.raises(DeviceError, match="does not fit"):
        Layout(layout).parse(line)


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        ("load", "of its own"),
        ("{load};{load}", "of its own"),
        ("{load};{air", "of its own"),
        ("{load}{air}", "separator"),
        ("{load},{air}", "decimal mark"),
        ("{load}Ω{air}", "Latin-1"),
        ("{lead};{air}", "`layout`: lead, air"),
    ],
)
def test_bad_layouts_name_the_remedy(layout, message):
    with pytest.raises(ValueError, match=message):
        create(DRIVER, SETTINGS | {"layout": layout}, INPUTS)


@given(st.floats(-1e9, 1e9), st.floats(-1e9, 1e9), st.sampled_from([",", ";", " ", "\t", "|", "(*)"]))
def test_every_padded_number_parses(first, second, separator):
    parsed = Layout(f"{{a}}{separator}{{b}}").parse(f"{first!r:>25}{separator}{second!r:>25}")
    assert parsed == {"a": (first, ""), "b": (second, "")}


@given(any_line, any_line)
def test_any_text_is_a_number_or_is_noted(first, second):
    with contextlib.suppress(DeviceError):
        readings = Layout("{a},{b}").parse(f"{first},{second}").values()
        assert all(math.isfinite(value) != bool(note) for value, note in readings)
