"""Readings that another computer publishes on one MQTT topic: a row for each message. It publishes nothing."""

import contextlib
import json
import math
import secrets
from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import Field

from drivers.base import Block, Context, DeviceError, Driver, Emulator, Input, Link, Wiring
from drivers.links import UNWIRED, tcp
from drivers.polling import Reading, Seconds, check_inputs, invalid, number
from drivers.protocols import mqtt_wire as wire
from drivers.protocols.mqtt_broker import BrokerSettings
from drivers.unit_names import same_unit

BARE = "value"  # the input that a message of a single number feeds
_KEEP_ALIVE, _PING_EVERY, _LISTEN = 30, 2.0, 0.1  # real seconds
_REFUSALS = {
    1: "it does not speak MQTT 3.1.1",
    3: "it is not available",
    4: "the user name or password is wrong",
    5: "this user is not authorised; check the user name and password",
}


class MqttInputSettings(BrokerSettings):
    """The keys of an `mqtt-input` device."""

    topic: str = Field(pattern=r"^[^+#\x00]+$", max_length=1000, description="One topic, without + or #.")
    interval: Seconds = Field(1.0, gt=0, description="The sender's time from one message to the next.")
    invalid: tuple[float, ...] = Field((), description="Numbers that are fault codes, such as [-999].")
    check_units: bool = Field(True, description="A reading is invalid if its message names another unit.")
    timeout: Seconds = Field(2.0, gt=0, description="The wait for the broker's answers.")


def _look_up(message: Any, path: str) -> Any:
    """A key may itself hold dots."""
    if isinstance(message, list):
        message = {str(index): item for index, item in enumerate(message)}
    if not isinstance(message, dict):
        return None
    first, _, rest = path.partition(".")
    return message[path] if path in message else _look_up(message.get(first), rest) if rest else None


def _named_unit(message: Any, path: str) -> Any:
    """As Bucklab's own samples give it, or as "unit" beside "value"."""
    parent, _, key = path.rpartition(".")
    beside = _look_up(message, f"{parent}.unit".lstrip(".")) if key == BARE else None
    return beside or _look_up(message, f"units.{key}")


class MqttInput:
    """A subscriber to one topic."""

    interval = 0.0

    def __init__(self, settings: MqttInputSettings, inputs: Sequence[Input], axes: object, context: Context) -> None:
        check_inputs(inputs, r".+", f'"{BARE}", or a key of the JSON message such as "values.load"', scaled=False)
        self.period = settings.interval
        self._settings, self._inputs, self._context, self._clock = settings, inputs, context, context.clock
        self._link: Link | None = None
        self._buffer = bytearray()
        self._listened_until = self._pinged_at = 0.0
        self._awaits_pong = False
        self._noted: set[str] = set()

    def open(self) -> dict[str, str]:
        self.close()
        settings = self._settings
        try:
            self._log_in()
            self._send(wire.packet(wire.SUBSCRIBE, b"\0\1" + wire.text(settings.topic) + b"\0"))
            if self._await(wire.SUBACK) != b"\0\1\0":
                raise DeviceError(f'the broker refuses a subscription to "{settings.topic}"')
        except (DeviceError, ValueError) as error:
            self.close()
            raise DeviceError(str(error)) from None
        self._listened_until = self._pinged_at = self._clock.now()
        return {"model": "MQTT topic", "broker": settings.address, "topic": settings.topic}

    def read(self) -> Block:
        self._receive(_LISTEN if not self._buffer else _LISTEN / 10)
        payloads = []
        while taken := wire.take_packet(self._buffer):
            kind, body = taken
            if kind == wire.PINGRESP and not body:
                self._awaits_pong = False
            elif kind not in (wire.PUBLISH, wire.RETAINED) or not body.startswith(wire.text(self._settings.topic)):
                raise DeviceError("the broker sent something that was not asked for")
            elif kind == wire.PUBLISH:  # a retained message may be of any age
                payloads.append(body[len(wire.text(self._settings.topic)) :])
        self._ping()
        return self._block(payloads)

    def close(self) -> None:
        link, self._link, self._buffer, self._awaits_pong = self._link, None, bytearray(), False
        if link is not None:
            link.close()

    def _log_in(self) -> None:
        settings, identifier = self._settings, f"bucklab{secrets.token_hex(8)}"
        if (settings.encrypted or settings.user) and self._is_rehearsal():
            self._link = self._context.connect(UNWIRED)
            self._send(wire.connect_packet(identifier, _KEEP_ALIVE))
        else:
            password, tls = settings.secret(), settings.tls()
            self._link = self._context.connect(tcp(settings.host, settings.port))
            if tls is not None:
                self._link = secured = wire.TlsLink(self._link, tls, settings.host)
                secured.shake_hands(settings.timeout)
            self._send(wire.connect_packet(identifier, _KEEP_ALIVE, settings.user, password))
        if (answer := self._await(wire.CONNACK)) != b"\0\0":
            cause = _REFUSALS.get(answer[-1] if answer else 0, f"it answered {answer[:8]!r}")
            raise DeviceError(f"the broker {settings.address} refuses the connection: {cause}")

    def _is_rehearsal(self) -> bool:
        """Only the virtual rig answers on an endpoint that leads nowhere. It has no certificate and no passwords."""
        with contextlib.closing(self._context.connect(UNWIRED)) as link:
            link.write(wire.packet(wire.PINGREQ))
            return bool(link.read(self._settings.timeout))

    def _open_link(self) -> Link:
        if self._link is None:
            raise DeviceError("the device is not open")
        return self._link

    def _send(self, data: bytes) -> None:
        self._open_link().write(data)

    def _receive(self, timeout: float) -> None:
        self._buffer += self._open_link().read(timeout)

    def _await(self, wanted: int) -> bytes:
        deadline = self._clock.now() + self._settings.timeout * self._clock.speed
        while self._clock.now() < deadline:
            if (taken := wire.take_packet(self._buffer)) is None:
                self._receive(_LISTEN)
            elif taken[0] == wanted:
                return taken[1]
            elif taken[0] not in (wire.PUBLISH, wire.RETAINED):
                raise DeviceError(f"what answers at {self._settings.address} is not an MQTT broker")
        raise DeviceError(f"no answer from the broker {self._settings.address}")

    def _ping(self) -> None:
        """A topic may be silent for long, so only this tells a quiet sender from a lost broker."""
        waited = (self._clock.now() - self._pinged_at) / self._clock.speed
        if self._awaits_pong and waited > self._settings.timeout:
            raise DeviceError("the broker has stopped answering")
        if not self._awaits_pong and waited > _PING_EVERY:
            self._send(wire.packet(wire.PINGREQ))
            self._awaits_pong, self._pinged_at = True, self._clock.now()

    def _block(self, payloads: list[bytes]) -> Block:
        earlier, self._listened_until = self._listened_until, self._clock.now()
        times = np.linspace(earlier, self._listened_until, len(payloads) + 1)[1:]
        notes: dict[str, str] = {}  # by the kind of trouble, which is no news with other digits
        values = np.array([self._row(payload, notes) for payload in payloads]).reshape(-1, len(self._inputs))
        new = tuple(note for kind, note in notes.items() if kind not in self._noted)
        self._noted = set(notes) if payloads else self._noted
        return Block(times, values, new)

    def _row(self, payload: bytes, notes: dict[str, str]) -> list[float]:
        written = payload.decode("utf-8-sig", errors="replace")
        try:
            message = json.loads(written, parse_float=str, parse_int=str, parse_constant=str)
        except (ValueError, RecursionError):
            message = written
        message = message if isinstance(message, dict | list) else {BARE: message}
        if _look_up(message, "virtual") is True:
            notes["virtual"] = "its messages say that they are simulated"
        readings = [self._reading(message, wanted) for wanted in self._inputs]
        for wanted, reading in zip(self._inputs, readings, strict=True):
            if reading.note:
                notes[wanted.address + reading.note.rpartition('"')[2]] = f"input {wanted.address}: {reading.note}"
        return [reading.value for reading in readings]

    def _reading(self, message: Any, wanted: Input) -> Reading:
        found, named = _look_up(message, wanted.address), _named_unit(message, wanted.address)
        if not isinstance(found, str):
            return Reading(math.nan, "the message has no number there")
        expected = wanted.unit if wanted.signal == "value" else wanted.signal
        if self._settings.check_units and isinstance(named, str) and not same_unit(named, expected):
            return invalid(named[:20], f"is the message's unit, but the channel's is {expected or 'none'}")
        reading = number(found, self._settings.invalid)
        return Reading(reading.value, reading.note[-80:])


def _emulate(settings: MqttInputSettings, wiring: Wiring) -> Emulator:
    from drivers.emulators.mqtt_input import BrokerEmulator

    return BrokerEmulator(wiring, settings.topic, settings.interval)


DRIVER = Driver(
    name="mqtt-input",
    summary="Readings that another computer publishes on an MQTT topic.",
    inputs=f'"{BARE}" for a bare number, or a key of a JSON message such as "values.load" or "probes.0", '
    "as any signal.",
    settings=MqttInputSettings,
    create=MqttInput,
    exclusive=lambda settings: None,
    emulate=_emulate,
    unconfirmed=("A reading bears the time at which it came. A delay in the sender or the network cannot be seen.",),
)
