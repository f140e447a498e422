"""The few packets of MQTT 3.1.1 that a subscriber needs, and TLS, over a `Link`.

A client library would own the socket and the clock, and the driver could then be neither rehearsed nor fault-tested.
"""

import ssl
from collections.abc import Callable
from typing import TypeVar

from drivers.base import DeviceError, Link
from drivers.links import LONGEST_REPLY
from drivers.transports.failures import failing_as
from drivers.transports.streams import CHUNK

CONNECT, CONNACK, PUBLISH, SUBSCRIBE, SUBACK, PINGREQ, PINGRESP = 0x10, 0x20, 0x30, 0x82, 0x90, 0xC0, 0xD0
RETAINED = PUBLISH | 0x01
_CLEAN_SESSION, _HAS_PASSWORD, _HAS_USER = 0x02, 0x40, 0x80

Result = TypeVar("Result")


def text(value: str) -> bytes:
    """A string with its length before it."""
    encoded = value.encode()
    return len(encoded).to_bytes(2, "big") + encoded


def packet(kind: int, body: bytes = b"") -> bytes:
    """A body with its fixed header."""
    length, digits = len(body), bytearray()
    while length > 0x7F:
        digits.append(length & 0x7F | 0x80)
        length >>= 7
    return bytes([kind, *digits, length]) + body


def connect_packet(identifier: str, keep_alive: int, user: str = "", password: str | None = None) -> bytes:
    """The packet that logs in."""
    flags = _CLEAN_SESSION | _HAS_USER * bool(user) | _HAS_PASSWORD * bool(password)
    fields = b"".join(text(field) for field in (identifier, user, password) if field)
    return packet(CONNECT, text("MQTT") + bytes([4, flags]) + keep_alive.to_bytes(2, "big") + fields)


def take_packet(buffer: bytearray) -> tuple[int, bytes] | None:
    """Removes the first packet from `buffer`, if it has come whole."""
    length = 0
    for place, digit in enumerate(buffer[1:5]):
        length |= (digit & 0x7F) << 7 * place
        if length > LONGEST_REPLY or (digit & 0x80 and place == 3):
            raise DeviceError(f"a message is longer than {LONGEST_REPLY} bytes")
        if not digit & 0x80:
            if len(buffer) < (end := 2 + place + length):
                return None
            taken = buffer[0], bytes(buffer[2 + place : end])
            del buffer[:end]
            return taken
    return None


class TlsLink:
    """TLS over another link."""

    def __init__(self, link: Link, context: ssl.SSLContext, host: str) -> None:
        self._link, self._incoming, self._outgoing = link, ssl.MemoryBIO(), ssl.MemoryBIO()
        self._tls = context.wrap_bio(self._incoming, self._outgoing, server_hostname=host)

    def shake_hands(self, timeout: float) -> None:
        if not self._pump(lambda: self._tls.do_handshake() or True, timeout):  # type: ignore[func-returns-value]
            raise DeviceError("no answer to the TLS greeting")

    def write(self, data: bytes) -> None:
        self._pump(lambda: self._tls.write(data), 0.0)

    def read(self, timeout: float) -> bytes:
        data = self._pump(lambda: self._tls.read(CHUNK), timeout)
        if data == b"":
            raise DeviceError("the broker closed the connection")
        while data and len(data) < CHUNK and (more := self._pump(lambda: self._tls.read(CHUNK), 0.0)):
            data += more  # each call gives one TLS record
        return data or b""

    def close(self) -> None:
        self._link.close()

    def _pump(self, step: Callable[[], Result], timeout: float) -> Result | None:
        """Carries bytes both ways until `step` succeeds. None if it needs some that do not come."""
        while True:
            with failing_as("TLS", ssl.SSLError):
                try:
                    result: Result | None = step()
                except ssl.SSLWantReadError:
                    result = None
            if self._outgoing.pending:
                self._link.write(self._outgoing.read())
            if result is not None or not (received := self._link.read(timeout)):
                return result
            self._incoming.write(received)
