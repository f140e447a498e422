import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.base import DeviceError
from drivers.modbus_input import DRIVER, decode, requests
from drivers.protocols.registers import Register
from tests.drivers.instruments import create, emulated, scripted, values

REGISTERS = {
    "load": {"address": 10, "type": "float32", "word_order": "low-first", "invalid": [9999.9]},
    "stroke": {"address": 12, "type": "int32", "scale": 0.001},
    "air": {"address": 10, "type": "int16", "table": "input", "scale": 0.1, "offset": -40, "invalid": [32767]},
}


def test_the_modbus_standards_own_example_over_rtu(clock):
    registers = {name: {"address": 107 + index, "type": "uint16"} for index, name in enumerate("abc")}
    replies = {bytes.fromhex("11 03 00 6B 00 03 76 87"): bytes.fromhex("11 03 06 AE 41 56 52 43 40 49 AD")}
    settings = {"port": "COM3", "unit_id": 17, "registers": registers}
    device, _ = scripted(DRIVER, settings, values("", *"abc"), clock, replies)
    assert device.read().values.tolist() == [[0xAE41, 0x5652, 0x4340]]


@pytest.mark.parametrize(
    ("register", "words", "value"),
    [
        ({"type": "float32"}, [0x42F6, 0xE979], 123.456),
        (REGISTERS["load"], [0xE979, 0x42F6], 123.456),
        (REGISTERS["load"], [0x3F9A, 0x461C], math.nan),
        (REGISTERS["load"], [0x0000, 0xFF80], -math.inf),
        (REGISTERS["stroke"], [0xFFFF, 0xFC18], -1),
        (REGISTERS["air"], [650], 25),
        (REGISTERS["air"], [0x7FFF], math.nan),
        ({"type": "uint16", "word_order": "low-first"}, [0xFFFF], 65535),
    ],
)
def test_types_word_orders_scales_and_fault_codes(register, words, value):
    reading = decode(Register(**{"address": 0} | register), words)
    assert reading.value == pytest.approx(value, nan_ok=True)
    assert math.isfinite(value) or f"{words[0]:04X}" in reading.note


def test_neighbours_share_a_request_but_gaps_are_not_read():
    registers = [Register(address=address, type="float32") for address in (200, *range(0, 130, 2))]
    assert [span for _, span in requests(registers)] == [range(124), range(124, 130), range(200, 202)]


@pytest.mark.parametrize("line", [{}, {"port": "COM3"}, {"framing": "rtu"}])
def test_it_can_be_rehearsed(clock, line):
    signals = {"load": 2.5, "stroke": -7.125, "air": math.nan}
    device, _ = emulated(DRIVER, line | {"registers": REGISTERS}, values("", *signals), clock, signals)
    np.testing.assert_equal(device.read().values, [[2.5, -7.125, math.nan]])
    signals["stroke"] = math.nan
    with pytest.raises(DeviceError, match="device failure"):
        device.read()


@pytest.mark.parametrize(
    ("settings", "register", "message"),
    [
        ({}, {"address": 65535}, "65534"),
        ({}, {"scale": 0}, "same"),
        ({}, {"type": "int16", "invalid": [65535]}, "never match"),
        ({}, {"invalid": [999.9]}, "never match"),
        ({"port": "COM3", "unit_id": 0}, {}, "broadcast"),
    ],
)
def test_bad_set_ups_name_the_remedy(settings, register, message):
    with pytest.raises(ValueError, match=message):
        create(DRIVER, settings | {"registers": {"a": REGISTERS["stroke"] | register}}, values("", "a"))


@given(st.binary(min_size=4, max_size=4), st.sampled_from([("int32", ">i4"), ("uint32", ">u4"), ("float32", ">f4")]))
def test_any_words_decode_as_numpy_reads_them(data, kinds):
    reading = decode(Register(address=0, type=kinds[0]), np.frombuffer(data, ">u2").tolist())
    np.testing.assert_equal(reading.value, np.frombuffer(data, kinds[1]).item() + 0.0)
