"""Links over TCP and serial ports."""

import contextlib
import socket
import time

from drivers.base import DeviceError, Endpoint
from drivers.transports.failures import CONNECT_TIMEOUT, WRITE_TIMEOUT, failing_as

CHUNK = 65536


class TcpLink:
    """A link over a TCP connection."""

    def __init__(self, endpoint: Endpoint) -> None:
        self._address = endpoint.address
        host, _, port = endpoint.address.rpartition(":")
        with failing_as(f"cannot connect to {self._address}", OSError, ValueError, OverflowError):
            self._socket = socket.create_connection((host, int(port)), CONNECT_TIMEOUT)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def write(self, data: bytes) -> None:
        with failing_as(self._address, OSError):
            self._socket.settimeout(WRITE_TIMEOUT)
            self._socket.sendall(data)

    def read(self, timeout: float) -> bytes:
        with failing_as(self._address, OSError):
            self._socket.settimeout(max(timeout, 0.0))
            try:
                data = self._socket.recv(CHUNK)
            except (TimeoutError, BlockingIOError):
                return b""
        if not data:
            raise DeviceError(f"{self._address} closed the connection")
        return data

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._socket.close()


class SerialLink:
    """A link over a serial port, or any of pyserial's URLs."""

    POLL = 0.002

    def __init__(self, endpoint: Endpoint) -> None:
        import serial

        self._address = endpoint.address
        # On POSIX a refused line setting is a termios.error, which is no OSError.
        with failing_as(f"cannot open {self._address}", Exception):
            self._port = serial.serial_for_url(
                endpoint.address, timeout=0, write_timeout=WRITE_TIMEOUT, exclusive=True, **endpoint.options
            )

    def write(self, data: bytes) -> None:
        with failing_as(self._address, OSError):
            self._port.write(data)

    def read(self, timeout: float) -> bytes:
        # Polled, because each change of pyserial's time-out sets the whole port up again.
        deadline = time.perf_counter() + timeout
        with failing_as(self._address, OSError):
            while not (data := self._port.read(CHUNK)) and time.perf_counter() < deadline:
                time.sleep(self.POLL)
        return bytes(data)

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._port.close()
