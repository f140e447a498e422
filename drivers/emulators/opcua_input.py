"""A PLC for rehearsals, and the session that reads it.

asyncua owns its socket and its clock, so it cannot be led to the virtual rig. The lines between these two are
Bucklab's own. A rehearsal needs no library, password or certificate, and does not contact the server.
"""

import json
import math
from collections.abc import Sequence

from drivers.base import DeviceError, Wiring
from drivers.emulators.replies import LineEmulator
from drivers.links import Reader
from drivers.protocols.opcua import NodeValue


class PlcEmulator(LineEmulator):
    """Serves the wired inputs, and a counter that its program raises."""

    terminator = b"\n"

    def __init__(self, wiring: Wiring, heartbeat: str) -> None:
        self.running = True  # a stopped program leaves its last values readable and good
        self.served: dict[str, NodeValue] = {}  # in place of what is wired
        self.units: dict[str, str] = {}
        self._wiring, self._heartbeat = wiring, heartbeat
        self._values: dict[str, NodeValue] = {}

    def answer(self, line: str, now: float) -> str:
        if line != "READ?":
            return ""  # a bare line end, which cannot arrive in pieces
        if self.running:
            self._values = {self._heartbeat: NodeValue(round(1000 * now))}
            for wired in self._wiring.inputs:
                value = float(self._wiring.sample(wired, now))
                failed = NodeValue(12.5, 0x808C0000, "BadSensorFailure")  # with a plausible number, as servers do
                self._values[wired.address] = failed if math.isnan(value) else NodeValue(value)
        return json.dumps([self._values | self.served, self.units])


class RehearsedSession:
    """A `ServerSession` on a `PlcEmulator`."""

    def __init__(self, reader: Reader, nodes: Sequence[str], timeout: float) -> None:
        self.identity = {"model": "Simulated OPC UA server"}
        self.units: dict[str, str] = {}
        self._reader, self._nodes, self._timeout = reader, nodes, timeout

    def read(self) -> list[NodeValue]:
        self._reader.write(b"READ?\n")
        try:
            values, self.units = json.loads(
                self._reader.until(b"\n", self._reader.deadline(self._timeout)).decode("ascii")
            )
        except ValueError:
            raise DeviceError("the reply is garbled") from None
        return [NodeValue(*values[node]) for node in self._nodes]

    def close(self) -> None:
        pass
