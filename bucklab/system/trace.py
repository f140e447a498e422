"""`--trace`: every byte that is sent to a device or comes from one."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from bucklab.system.log import TRACE
from drivers.base import Endpoint, Link
from drivers.protocols.mqtt_wire import CONNECT

Connect = Callable[[str, Endpoint], Link]
_TEXT = bytes([*range(0x20, 0x7F), *b"\r\n\t"])


def traced(connect: Connect) -> Connect:
    """The same way to a device, whose links show their bytes if a trace is being written."""

    def connect_traced(device: str, endpoint: Endpoint) -> Link:
        TRACE.debug("%s: opening %s %s %s", device, endpoint.transport, endpoint.address, dict(endpoint.options) or "")
        with _failures_of(device):
            return _TracedLink(device, connect(device, endpoint))

    return connect_traced if TRACE.handlers else connect


@contextmanager
def _failures_of(device: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        TRACE.debug("%s: failed: %s", device, str(error))
        raise


@dataclass(frozen=True)
class _Bytes:
    """Made into text only in the log's own thread."""

    data: bytes

    def __str__(self) -> str:
        if self.data[:1] == bytes([CONNECT]) and b"\0\4MQTT" in self.data[:11]:
            return "(an MQTT log-in, which is not shown)"
        return self.data.hex(" ").upper() if self.data.translate(None, _TEXT) else repr(self.data.decode())


class _TracedLink:
    def __init__(self, device: str, link: Link) -> None:
        self._device, self._link = device, link

    def write(self, data: bytes) -> None:
        TRACE.debug("%s > %s", self._device, _Bytes(bytes(data)))
        with _failures_of(self._device):
            self._link.write(data)

    def read(self, timeout: float) -> bytes:
        with _failures_of(self._device):
            data = self._link.read(timeout)
        if data:
            TRACE.debug("%s < %s", self._device, _Bytes(data))
        return data

    def close(self) -> None:
        self._link.close()
        TRACE.debug("%s: closed", self._device)
