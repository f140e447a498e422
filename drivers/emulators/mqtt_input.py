"""A broker on which another computer publishes the wired inputs as JSON."""

import json
import math

from drivers.base import Conversation, Wiring
from drivers.emulators.timetable import Timetable
from drivers.protocols import mqtt_wire as wire


class BrokerEmulator:
    """Accepts a subscription, and publishes at a fixed interval."""

    def __init__(self, wiring: Wiring, topic: str, every: float) -> None:
        self.wiring, self.topic, self.every = wiring, topic, every

    def connect(self, now: float) -> Conversation:
        return _Client(self)

    def message(self, now: float) -> bytes:
        values = {wired.address: float(self.wiring.sample(wired, now)) for wired in self.wiring.inputs}
        payload = json.dumps({key: value if math.isfinite(value) else None for key, value in values.items()})
        return wire.packet(wire.PUBLISH, wire.text(self.topic) + payload.encode())


class _Client(Timetable):
    def __init__(self, broker: BrokerEmulator) -> None:
        super().__init__()
        self._broker, self._received = broker, bytearray()

    def receive(self, data: bytes, now: float) -> None:
        self._received += data
        while taken := wire.take_packet(self._received):
            kind, body = taken
            if kind == wire.CONNECT:
                self._answer(wire.packet(wire.CONNACK, b"\0\0"), now)
            elif kind == wire.PINGREQ:
                self._answer(wire.packet(wire.PINGRESP), now)
            elif kind == wire.SUBSCRIBE:
                self._answer(wire.packet(wire.SUBACK, body[:2] + b"\0"), now)
                if body[2:-1] == wire.text(self._broker.topic):
                    self.entries.append((now + self._broker.every / 2, self._publish))

    def _answer(self, reply: bytes, now: float) -> None:
        self.entries.appendleft((now, lambda due: reply))

    def _publish(self, due: float) -> bytes:
        self.entries.append((due + self._broker.every, self._publish))
        return self._broker.message(due)
