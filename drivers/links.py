"""Byte streams to devices: TCP, serial and VISA behind one `Link`, and a buffered reader over it."""

from dataclasses import replace
from typing import Literal

from pydantic import Field

from drivers.base import DeviceError, Endpoint, Link, Settings
from drivers.clock import Clock
from drivers.transports.failures import failing_as as failing_as
from drivers.transports.streams import SerialLink, TcpLink

LONGEST_REPLY = 1 << 20

UNWIRED = Endpoint("tcp", "")
"""Leads nowhere on a real rig. The virtual rig redirects it like any other endpoint."""


class LineSettings(Settings):
    """The keys of a serial line. A driver overrides the defaults that its device does not share."""

    baud: int = Field(9600, gt=0, description="Bits a second, as set on the device.")
    data_bits: Literal[7, 8] = Field(8, description="Data bits, as set on the device.")
    parity: Literal["none", "even", "odd"] = Field("none", description="Parity, as set on the device.")
    stop_bits: Literal[1, 2] = Field(1, description="Stop bits, as set on the device.")
    flow_control: Literal["none", "xon-xoff", "rts-cts"] = Field("none", description="Handshake, as on the device.")

    def line(self) -> dict[str, object]:
        """The options of an `Endpoint`."""
        return {
            "baudrate": self.baud,
            "bytesize": self.data_bits,
            "parity": self.parity[0].upper(),
            "stopbits": self.stop_bits,
            "xonxoff": self.flow_control == "xon-xoff",
            "rtscts": self.flow_control == "rts-cts",
        }


class SerialSettings(LineSettings):
    """A device that is always on a serial port."""

    port: str = Field(min_length=1, description='The serial port, such as "COM3" or "/dev/ttyUSB0", or a pyserial URL.')

    def endpoint(self) -> Endpoint:
        """The port, with its line settings."""
        return Endpoint("serial", self.port, self.line())


def tcp(host: str, port: int) -> Endpoint:
    """The endpoint of a device on the network."""
    return Endpoint("tcp", f"{host}:{port}")


def connect(endpoint: Endpoint) -> Link:
    """Opens a link. It raises `DeviceError` if that fails."""
    if endpoint == UNWIRED:
        return _Unwired()
    if endpoint.transport == "visa":
        from drivers.transports.visa import VisaLink

        return VisaLink(endpoint)
    return TcpLink(endpoint) if endpoint.transport == "tcp" else SerialLink(endpoint)


def loopback(endpoint: Endpoint, port: int) -> Endpoint:
    """The same transport, leading to a port on this computer."""
    forms = {"tcp": "127.0.0.1:{}", "serial": "socket://127.0.0.1:{}", "visa": "TCPIP0::127.0.0.1::{}::SOCKET"}
    return replace(endpoint, address=forms[endpoint.transport].format(port))


def serial_ports() -> dict[str, str]:
    """Each serial port of this computer, with its description."""
    from serial.tools.list_ports import comports

    return {port.device: port.description for port in sorted(comports())}


def visa_resources() -> list[str]:
    """The VISA resources on this computer's own interfaces. The network is not searched."""
    from drivers.transports.visa import local_resources

    return local_resources()


class _Unwired:
    def write(self, data: bytes) -> None:
        pass

    def read(self, timeout: float) -> bytes:
        return b""

    def close(self) -> None:
        pass


class Reader:
    """A link with a buffer. Time-outs are real seconds: a fast clock does not make the computer faster."""

    def __init__(self, link: Link, clock: Clock) -> None:
        self._link = link
        self._clock = clock
        self._buffer = bytearray()

    @property
    def waiting(self) -> int:
        """Bytes that have been received but not yet taken."""
        return len(self._buffer)

    def write(self, data: bytes) -> None:
        """Send the bytes."""
        self._link.write(data)

    def close(self) -> None:
        """Close the link."""
        self._link.close()

    def deadline(self, timeout: float) -> float:
        """The clock's time when `timeout` real seconds have passed."""
        return self._clock.now() + timeout * self._clock.speed

    def exactly(self, count: int, deadline: float) -> bytes:
        """The next `count` bytes. It raises `DeviceError` at the deadline."""
        while len(self._buffer) < count:
            self._fill(deadline)
        return self._take(count)

    def until(self, terminator: bytes, deadline: float) -> bytes:
        """The bytes before the next terminator, which is dropped."""
        while (end := self._buffer.find(terminator)) < 0:
            self._fill(deadline)
        return self._take(end + len(terminator))[:end]

    def available(self, timeout: float = 0.0) -> bytes:
        """Whatever has arrived, waiting up to `timeout` if that is nothing."""
        self._buffer += self._link.read(0.0 if self._buffer else timeout)
        return self._take(len(self._buffer))

    def discard(self, quiet: float = 0.0, limit: float = 2.0) -> bytes:
        """Drop stale input until the line has been silent for `quiet` seconds. Returns what was dropped."""
        deadline, dropped = self.deadline(quiet + limit), bytearray()
        while data := self.available(quiet):
            dropped += data
            if self._clock.now() > deadline:
                raise DeviceError("the device keeps sending without being asked")
        return bytes(dropped)

    def _fill(self, deadline: float) -> None:
        if len(self._buffer) > LONGEST_REPLY:
            raise DeviceError("the reply does not end")
        # One last look after the deadline, in case it was this computer that stalled.
        remaining = max(deadline - self._clock.now(), 0.0) / self._clock.speed
        data = self._link.read(remaining)
        self._buffer += data
        if not data and self._clock.now() >= deadline - 1e-9:
            got = bytes(self._buffer[:40])
            raise DeviceError(f"the reply broke off after {got!r}" if got else "no reply in time")

    def _take(self, count: int) -> bytes:
        taken = bytes(self._buffer[:count])
        del self._buffer[:count]
        return taken
