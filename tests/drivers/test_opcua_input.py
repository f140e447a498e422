"""`opcua-input` on its emulator. The statuses are those of OPC 10000-4."""

import sys
import uuid
from math import inf, nan

import numpy as np
import pytest

from daq.config.schema import validate
from daq.errors import InputError
from drivers import links
from drivers.base import Context, DeviceError, Input
from drivers.clock import SystemClock
from drivers.opcua_input import DRIVER
from drivers.protocols.opcua import NodeValue, parse_node
from drivers.testing.harness import DriverHarness, Example

SERVER, BEAT = "opc.tcp://127.0.0.1:4840", "ns=1;s=Beat"
LOAD, STROKE = Input("ns=1;s=Load", "value", "kN"), Input("ns=1;s=Stroke", "V")
FILES = {"certificate": "/a.der", "private_key": "/a.pem", "server_certificate": "/b.der"}


def plc(first=LOAD, **keys):
    return DriverHarness(DRIVER, Example({"server": SERVER, **keys}, {first: 20.0, STROKE: 3.0}))


@pytest.mark.parametrize(
    ("served", "expected", "word"),
    [
        (NodeValue(12.5, 0x808C0000, "BadSensorFailure"), nan, "BadSensorFailure (808C0000)"),
        (NodeValue(12.5, 0x808C0600), nan, "808C0600"),
        (NodeValue(12.5, 0x40900000), nan, "40900000"),
        (NodeValue(200.0, 0x00000600), inf, "high limit"),
        (NodeValue(-200.0, 0x00000500), -inf, "low limit"),
        (NodeValue(200.0, 0x40940600), inf, "high limit"),
        (NodeValue(12.5, 0x00000700), nan, "fixed"),
        (NodeValue(12.5, 0x00960000), nan, "00960000"),
        (NodeValue(None, 0x80340000), nan, "check the node ID"),
        (NodeValue(None), nan, "no number"),
        (NodeValue("12.5"), nan, "no number"),
        (NodeValue([1.0, 2.0]), nan, "item 0"),
        (NodeValue(nan), nan, "nan"),
        (NodeValue(32767), nan, "fault code"),
        (NodeValue(float(np.float32(-999.9))), nan, "fault code"),
        (NodeValue(32766), 32766, None),
        (NodeValue(True), 1, None),
        (NodeValue(12.5, 0x00000480), 12.5, None),  # a queue's overflow says nothing against the value
    ],
)
def test_only_a_sound_number_is_a_reading(served, expected, word):
    bench = plc(invalid=[32767, -999.9])
    bench.emulator.served[LOAD.address] = served
    bench.device.open()
    block = bench.next_block()
    np.testing.assert_array_equal(block.values, [[expected, 3.0]])
    assert [word in note for note in block.notes] == [True] * bool(word)
    assert bench.next_block().notes == ()


@pytest.mark.parametrize(("served", "expected"), [([1.0, 2.0], 2.0), ([1.0], nan), (1.0, nan), ([[1], [2]], nan)])
def test_an_item_of_an_array(served, expected):
    bench = plc(Input("ns=1;s=Gauges item 1", "mV/V"))
    bench.emulator.served["ns=1;s=Gauges item 1"] = NodeValue(served)
    bench.device.open()
    np.testing.assert_array_equal(bench.next_block().values, [[expected, 3.0]])


@pytest.mark.parametrize(("stated", "check", "expected"), [("N", True, nan), ("N", False, 20), ("KN", True, 20)])
def test_a_node_in_another_unit_is_invalid(stated, check, expected):
    bench = plc(check_units=check)
    bench.emulator.units = {LOAD.address: stated, STROKE.address: "V"}
    bench.device.open()
    np.testing.assert_array_equal(bench.next_block().values, [[expected, 3.0]])


def test_a_stopped_program_gives_no_readings_until_it_runs_again():
    bench = plc(heartbeat=BEAT, heartbeat_timeout=0.5)
    bench.device.open()
    bench.emulator.running, stopped = False, bench.clock.now()
    blocks = [bench.next_block() for _ in range(10)]
    for block in blocks:
        assert np.isnan(block.values).all() == (block.times[0] > stopped + 0.5)
    assert sum("program has stopped" in note for block in blocks for note in block.notes) == 2  # once a channel
    with pytest.raises(DeviceError, match="program has stopped"):
        bench.another_device().open()
    bench.emulator.running = True
    assert bench.next_block().values.tolist() == [[20, 3]]


@pytest.mark.parametrize("beat", [NodeValue(nan), NodeValue(None), NodeValue(None, 0x80340000)])
def test_a_heartbeat_that_cannot_beat_is_refused_on_opening(beat):
    bench = plc(heartbeat=BEAT)
    bench.emulator.served[BEAT] = beat
    with pytest.raises(DeviceError, match=f"heartbeat {BEAT}"):
        bench.device.open()


def test_a_silent_rehearsal_does_not_turn_to_the_real_server(monkeypatch):
    monkeypatch.setitem(sys.modules, "drivers.protocols.opcua_client", None)
    bench = plc()
    bench.wire.inject("missing", 60)
    with pytest.raises(DeviceError, match="no reply in time"):
        bench.device.open()


def test_without_the_library_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "asyncua", None)
    monkeypatch.delitem(sys.modules, "drivers.protocols.opcua_client", raising=False)
    device = DRIVER.create(DRIVER.settings(server=SERVER), [LOAD], (), Context(SystemClock(), links.connect))
    with pytest.raises(DeviceError, match=r"asyncua package is missing.*bucklab\[opcua\]"):
        device.open()


@pytest.mark.parametrize(
    ("written", "node"),
    [
        ('ns=3;s="Block"."Name"[2]', (3, '"Block"."Name"[2]', None)),
        ("i=2258", (0, 2258, None)),
        ("nsu=urn:a%3Bb;s=x;y=z item 12", ("urn:a;b", "x;y=z", 12)),
        ("ns=1;b=AQI=", (1, b"\1\2", None)),
        (f"ns=1;g={uuid.UUID(int=5)}", (1, uuid.UUID(int=5), None)),
    ],
)
def test_node_ids(written, node):
    assert parse_node(written) == node


@pytest.mark.parametrize("written", ["", "Load", "ns=1;Load", "ns=1;i=x", "ns=70000;i=1", "i=-1", "ns=1;g=5", "b=?"])
def test_a_malformed_node_id_is_refused(written):
    with pytest.raises(ValueError, match=r"input .* must be a node ID"):
        plc(Input(written, "V"))


@pytest.mark.parametrize(
    ("keys", "remedy"),
    [
        ({"server": "127.0.0.1"}, "opc.tcp://HOST:PORT"),
        ({"server": "opc.tcp://127.0.0.1:port"}, "opc.tcp://HOST:PORT"),
        ({"server": "opc.tcp://lab:314159@127.0.0.1"}, "out of server"),
        ({"username": "lab", "password": 314159}, "in quotes"),
        ({"username": "lab", "password": ["314159"]}, "in quotes"),
        ({"password": "314159"}, "needs a username"),
        ({"username": "lab", "password": "314159", "password_env": "X"}, "only one"),
        ({"username": "lab", "password_file": "here.txt"}, "full path"),
        ({"security": "sign"}, "needs certificate and private_key and server_certificate"),
        (FILES, "without security"),
        (FILES | {"security": "sign", "private_key": "key.pem"}, "full path"),
        ({"user_certificate": "/a.der"}, "together"),
        ({"heartbeat": "Beat"}, 'heartbeat "Beat" must be a node ID'),
        ({"heartbeat_timeout": "2 s"}, "without heartbeat"),
    ],
)
def test_slips_in_the_keys_are_refused_without_showing_the_password(keys, remedy):
    with pytest.raises(InputError, match=remedy) as refusal:
        validate(DRIVER.settings, {"server": SERVER} | keys, "rig.toml")
    assert "314159" not in f"{refusal.value} {refusal.value.__context__}"


@pytest.mark.parametrize(
    ("server", "url"), [("opc.tcp://127.0.0.1/UA", f"{SERVER}/UA"), ("opc.tcp://[::1]:5", "opc.tcp://[::1]:5")]
)
def test_the_port_may_be_left_out(server, url):
    assert DRIVER.settings(server=server).url == url
