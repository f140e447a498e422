"""The input driver against Mosquitto, and its packets against the MQTT 3.1.1 standard."""

import contextlib
import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers import links
from drivers.base import Context, DeviceError, Input
from drivers.clock import SystemClock
from drivers.mqtt_input import DRIVER
from drivers.protocols import mqtt_wire
from drivers.testing.harness import DriverHarness, Example
from tests.dashboard.tools import until
from tests.mqtt.broker import PASSWORD, USER

INPUTS = [Input("values.moment", "value", "kN*m"), Input("value", "V")]


def device(**settings):
    made = DRIVER.create(DRIVER.settings(topic="lab/梁", **settings), INPUTS, [], Context(SystemClock(), links.connect))
    return contextlib.closing(made)


@pytest.mark.parametrize(  # the standard's table 2.4
    ("length", "digits"), [(0, "00"), (127, "7f"), (128, "8001"), (16_383, "ff7f"), (16_384, "808001")]
)
def test_remaining_length(length, digits):
    written = mqtt_wire.packet(0x30, b"x" * length)
    assert written == b"\x30" + bytes.fromhex(digits) + b"x" * length
    assert mqtt_wire.take_packet(bytearray(written[:-1])) is None


@given(st.lists(st.binary(max_size=300), max_size=5), st.integers(1, 200))
def test_packets_come_out_whole_however_they_are_cut(bodies, size):
    stream, buffer, found = b"".join(mqtt_wire.packet(0x30, body) for body in bodies), bytearray(), []
    for start in range(0, len(stream), size):
        buffer += stream[start : start + size]
        found += [body for _, body in iter(lambda: mqtt_wire.take_packet(buffer), None)]  # noqa: B023
    assert found == bodies


def test_messages_become_rows_over_tls(broker, listener):
    nan, blocks = math.nan, []
    messages = {
        " +1.5e1\n": [nan, 15.0],
        json.dumps({"values": {"moment": 12}, "units": {"moment": "kN·m"}, "padding": "x" * 40_000}): [12.0, nan],
        json.dumps({"values": {"moment": 12}, "units": {"moment": "tf·m"}, "value": "2.5"}): [nan, 2.5],
        '{"value": 3, "unit": "mV"}': [nan, nan],
        '{"values": {"moment": NaN}, "value": true}': [nan, nan],
        '{"values": {"moment": 1e999}, "value": -999}': [nan, nan],
        "[" * 5000: [nan, nan],
        b"\xff\xfe": [nan, nan],
    }
    listener.publish("lab/梁", "77", retain=True)
    with device(
        broker=broker.tls_url, username=USER, password=PASSWORD, ca_file=broker.ca_file, invalid=[-999]
    ) as sensor:
        assert PASSWORD not in str(sensor.open())
        for message in messages:
            listener.publish("lab/梁", message)
        until(lambda: blocks.append(sensor.read()) or sum(len(block.times) for block in blocks) >= len(messages))
        broker.stop()
        with pytest.raises(DeviceError):
            until(lambda: sensor.read() is None)
    np.testing.assert_array_equal(np.concatenate([block.values for block in blocks]), list(messages.values()))
    assert any("tf·m" in note for block in blocks for note in block.notes)


def test_a_wrong_password_or_certificate_is_named(broker):
    right = {"broker": broker.tls_url, "username": USER, "password": PASSWORD, "ca_file": broker.ca_file}
    for wrong, complaint in (({"password": "other"}, "not authorised"), ({"ca_file": ""}, "certificate verify failed")):
        with device(**right | wrong) as sensor, pytest.raises(DeviceError, match=complaint):
            sensor.open()


def test_a_rehearsal_needs_neither_certificate_nor_password():
    settings = {"broker": "mqtts://127.0.0.1", "username": "rig", "password_env": "BUCKLAB_NOT_SET", "topic": "a"}
    bench = DriverHarness(DRIVER, Example(settings, {INPUTS[1]: 2.5}))
    bench.device.open()
    assert bench.next_block().values.tolist() == [[2.5]]
