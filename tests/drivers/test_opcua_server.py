"""`opcua-input` on a real socket, against asyncua's own server. tests/benchmarks/opcua_peer.py uses another's."""

import socket
import threading
from contextlib import closing
from math import inf, nan

import numpy as np
import pytest

from drivers import links
from drivers.base import Context, DeviceError, Input
from drivers.clock import SystemClock
from drivers.opcua_input import DRIVER
from tests.simulation import SHORT, write_template

pytestmark = pytest.mark.long
PASSWORD = "Tr0ub4dor"
SERVED = {"Load": (12.5, 0), "Failed": (12.5, 0x808C0000), "Last": (12.5, 0x40900000), "High": (200.0, 0x600)}


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    """Those of a device on a server that takes only encrypted sessions with a password."""
    from asyncua import sync, ua
    from asyncua.crypto.permission_rules import User, UserRole

    from drivers.protocols.opcua_certificates import make_if_absent

    class Users:
        def get_user(self, iserver, username=None, password=None, certificate=None):
            return User(role=UserRole.User) if (username, password) == ("lab", PASSWORD) else None

    folder = tmp_path_factory.mktemp("certificates")
    make_if_absent(str(folder / "plc.der"), str(folder / "plc.pem"))
    with socket.create_server(("127.0.0.1", 0)) as free:
        url = f"opc.tcp://127.0.0.1:{free.getsockname()[1]}"
    server = sync.Server()
    server.aio_obj.iserver.set_user_manager(Users())
    server.set_endpoint(url)
    server.set_security_policy([ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt])
    server.load_certificate(str(folder / "plc.der"))
    server.load_private_key(str(folder / "plc.pem"))
    space = server.register_namespace("urn:plc")
    for name, (value, status) in SERVED.items():
        node = server.nodes.objects.add_variable(ua.NodeId(name, space), name, value)
        node.write_value(ua.DataValue(ua.Variant(value), ua.StatusCode(status)))
    with server:
        yield {
            "server": url,
            "username": "lab",
            "password": PASSWORD,
            "security": "sign-and-encrypt",
            "certificate": str(folder / "own.der"),
            "private_key": str(folder / "own.pem"),
            "server_certificate": str(folder / "plc.der"),
        }


def device_of(keys, names=("Load",)):
    inputs = [Input(f"nsu=urn:plc;s={name}", "V") for name in names]
    context = Context(SystemClock(), links.connect)
    return closing(DRIVER.create(DRIVER.settings(**keys, timeout=10), inputs, (), context))


def test_each_value_comes_with_its_status(keys):
    with device_of(keys, [*SERVED, "Absent"]) as device:
        for _ in range(2):
            device.open()
            np.testing.assert_array_equal(device.read().values, [[12.5, nan, nan, inf, nan]])
    for thread in [thread for thread in threading.enumerate() if thread.name == "opcua"]:
        thread.join(10)
        assert not thread.is_alive()


def test_each_refusal_names_its_remedy(keys, tmp_path, monkeypatch):
    monkeypatch.delenv("BUCKLAB_OPCUA_PASSWORD", raising=False)
    files = ("certificate", "private_key", "server_certificate")
    slips = {
        "check username and the password": {"password": f"{PASSWORD}!"},
        "set BUCKLAB_OPCUA_PASSWORD": {"password": ""},
        "password_file .* cannot be read": {"password": "", "password_file": str(tmp_path / "absent")},
        "server_certificate .* cannot be read": {"server_certificate": str(tmp_path / "absent")},
        "is not a certificate": {"server_certificate": __file__},
        "belongs to another certificate": {"certificate": keys["server_certificate"]},
        "set security and policy": dict.fromkeys(files, "") | {"security": "none"},
    }
    for remedy, slip in slips.items():
        with device_of(keys | slip) as device, pytest.raises(DeviceError, match=remedy) as refusal:
            device.open()
        assert PASSWORD not in str(refusal.value)
    monkeypatch.setenv("BUCKLAB_OPCUA_PASSWORD", PASSWORD)
    with device_of(keys | {"password": ""}) as device:
        assert device.open()["security"] == "sign-and-encrypt"


def test_a_rehearsal_records_the_channel_and_never_the_password(cli, keys, tmp_path):
    channel = {"type": "scaled", "device": "plc", "input": 'ns=3;s="Rig"."Oil"', "unit": "°C"}
    device = keys | {"driver": "opcua-input", "heartbeat": "ns=3;i=1", "password": f"{PASSWORD}, which is refused"}
    test = write_template(tmp_path, test=SHORT, rig={"devices.plc": device, "channels.oil": channel})
    outcome = cli("run", test, "--virtual", "--fast", "--yes", "--trace", "--json", "--out", tmp_path / "run")
    assert outcome.status == 0 and PASSWORD not in outcome.out + outcome.err
    files = [path for path in (tmp_path / "run").rglob("*") if path.is_file()]
    assert any(b"Simulated OPC UA server" in path.read_bytes() for path in files)
    assert [path.name for path in files if PASSWORD.encode() in path.read_bytes()] == []
    channels = {each["name"]: each for each in cli("inspect", tmp_path / "run", "--json").json["channels"]}
    assert channels["oil"]["last"] is not None
