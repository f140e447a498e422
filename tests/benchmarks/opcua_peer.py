"""`opcua-input` against node-opcua, a server that shares no code with asyncua. It stays on loopback.

npm install --prefix FOLDER node-opcua
python -m tests.benchmarks.opcua_peer FOLDER    (not on Windows, which cannot pause a process)
"""

import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from math import inf, isnan, nan
from pathlib import Path

import numpy as np

from drivers import links
from drivers.base import Context, DeviceError, Input
from drivers.clock import SystemClock
from drivers.opcua_input import DRIVER
from drivers.protocols.opcua_certificates import make_if_absent

LOAD = Input('ns=2;s="Rig"."Load"', "value", "kN")
LOGIN = {"username": "lab", "password": "pä55 wörd"}
# The node, the channel's unit, the reading, and a word of the note.
READINGS = [
    ('nsu=urn:example:plc;s="Rig"."Load"', "kN", 12.5, None),
    ("ns=2;s=Counts", "", -1234, None),
    ("ns=2;s=Switch", "", 1, None),
    ("ns=2;s=Gauges item 1", "mm", -2.5, None),
    ("ns=2;s=Stroke", "mm", 40, None),
    ("nsu=urn:example:plc;s=Stroke", "in", nan, '"mm"'),
    ("ns=2;s=Overflow", "", nan, "fault code"),
    ("ns=2;s=Text", "", nan, "no number"),
    ("ns=2;s=Gauges", "", nan, "array"),
    ("ns=2;s=Failed", "", nan, "808C0000"),
    ("ns=2;s=Last", "", nan, "40900000"),
    ("ns=2;s=Forced", "", nan, "GoodLocalOverride"),
    ("ns=2;s=High", "", inf, "00000600"),
    ("ns=2;s=Low", "", -inf, "00000500"),
    ("ns=2;s=Absent", "", nan, "80340000"),
    ("nsu=urn:example:absent;s=Counts", "", nan, "check the node ID"),
]


class PeerServer:
    def __init__(self, installed, folder):
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self._command = ["node", Path(__file__).with_suffix(".cjs"), str(self.port), folder]
        self._environment = os.environ | {"NODE_PATH": str(installed / "node_modules")}
        self.start()

    def start(self):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self.process = subprocess.Popen(self._command, env=self._environment, text=True, **pipes)
        self.certificate = self._answer()

    def ask(self, command, argument=None):
        print(json.dumps([command, argument]), file=self.process.stdin, flush=True)
        return self._answer()

    def _answer(self):
        return next(line[1:].strip() for line in self.process.stdout if line.startswith(">"))

    def close(self):
        self.process.kill()
        self.process.wait()

    def device(self, inputs=(LOAD,), **keys):
        settings = DRIVER.settings(server=f"opc.tcp://127.0.0.1:{self.port}", **{"timeout": 10} | keys)
        return closing(DRIVER.create(settings, inputs, (), Context(SystemClock(), links.connect)))

    def reads(self, **keys):
        with self.device(**keys) as device:
            device.open()
            return device.read().values.tolist() == [[12.5]]


def report(what, passed, detail=""):
    print(f"{'ok    ' if passed else 'FAILED'} {what}{detail and ': '}{detail}", flush=True)
    failures.extend([what] * (not passed))


def refused(what, action, expected):
    try:
        action()
    except DeviceError as error:
        report(what, expected in str(error) and "wörd" not in str(error), str(error))
    else:
        report(what, False, "it was accepted")


def statuses(server):
    with server.device([Input(node, "value", unit) for node, unit, *_ in READINGS], invalid=[32767]) as device:
        print(device.open())
        block = device.read()
    for (node, _, expected, word), value in zip(READINGS, block.values[0], strict=True):
        note = "".join(note for note in block.notes if note.startswith(f"input {node}:"))
        right = np.array_equal(value, expected, equal_nan=True) and (word in note if word else not note)
        report(f"{node} reads {value}", right, note.partition(": ")[2])


def logins(server, folder):
    report("user and password", server.reads(**LOGIN))
    refused("wrong password", lambda: server.reads(username="lab", password="wörd"), "password")
    own, user = ([str(folder / f"{name}.der"), str(folder / f"{name}.pem")] for name in ("own", "user"))
    secure = {"security": "sign-and-encrypt", "certificate": own[0], "private_key": own[1]}
    secure["server_certificate"] = server.certificate
    refused("untrusted certificate", lambda: server.reads(**secure), "trust")
    server.ask("trust", own[0])
    for policy in ("Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss"):
        for security in ("sign", "sign-and-encrypt"):
            report(f"{policy}, {security}", server.reads(**secure | LOGIN | {"policy": policy, "security": security}))
    make_if_absent(*user)
    refused(
        "another server's certificate", lambda: server.reads(**secure | {"server_certificate": user[0]}), "server_c"
    )
    as_user = secure | {"user_certificate": user[0], "user_private_key": user[1]}
    refused("untrusted user certificate", lambda: server.reads(**as_user), "user_certificate")
    server.ask("user", user[0])
    report("user certificate", server.reads(**as_user))
    with server.device(**secure) as device:
        device.open()
        values = [time.sleep(0.05) or device.read().values[0, 0] for _ in range(150)]
    report("150 readings, while the keys expire every 3 s", set(values) == {12.5})
    report("no session is left open", server.ask("sessions") == "0")


def losses(server):
    with server.device(heartbeat="ns=2;s=Beat", timeout=2) as device:
        device.open()
        server.ask("stop")
        blocks = [time.sleep(0.1) or device.read() for _ in range(15)]
        report("stopped program", isnan(blocks[-1].values[0, 0]), " ".join(sum((b.notes for b in blocks), ())))
        refused("opening on a stopped program", device.open, "stopped")
        server.ask("start")
        device.open()
        server.process.send_signal(signal.SIGSTOP)
        refused("paused server", device.read, "no reply in time")
        refused("opening on a paused server", device.open, "no reply in time")
        server.process.send_signal(signal.SIGCONT)
        device.open()
        server.close()
        refused("dead server", device.read, "opc.tcp")
        refused("opening on a dead server", device.open, "opc.tcp")
        server.start()
        device.open()
        report("restarted server", device.read().values.tolist() == [[12.5]])


failures = []

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, closing(PeerServer(Path(sys.argv[1]).resolve(), scratch)) as peer:
        statuses(peer)
        logins(peer, Path(scratch))
        losses(peer)
    sys.exit(f"{len(failures)} failed" if failures else 0)
