"""The two ways to a Delta RMC's 32-bit registers, %MD<file>.<element>: DMCP and Modbus/TCP."""

import struct
from collections.abc import Sequence
from typing import Protocol

from drivers.base import DeviceError, Link
from drivers.clock import Clock
from drivers.links import Reader
from drivers.protocols.modbus import ModbusClient, ModbusRefusal, from_words, to_words

READ, WRITE = 0x14, 0x15
DONE, REFUSED = 0x80, 0x40
REASONS = {1: "malformed", 2: "too long", 3: "bad address"}
PRODUCT_ID_ADDRESS = 3584


class Refused(DeviceError):
    """The controller understood the request, and said no."""


class Registers(Protocol):
    """A controller's registers, by file and element."""

    def read(self, file: int, element: int, count: int) -> list[int]:
        """Raw 32-bit patterns; see `real`."""

    def write(self, file: int, element: int, reals: Sequence[float]) -> None: ...
    def close(self) -> None: ...


def real(pattern: int) -> float:
    """The float that 32 bits stand for."""
    return float(struct.unpack("<f", struct.pack("<I", pattern))[0])


class Dmcp:
    """The registers over Delta's own protocol."""

    def __init__(self, link: Link, clock: Clock, timeout: float) -> None:
        self._reader = Reader(link, clock)
        self._timeout = timeout
        self._transaction = 0

    def read(self, file: int, element: int, count: int) -> list[int]:
        data = self._exchange(READ, struct.pack("<HHH", file, element, count), 4 * count)
        return list(struct.unpack(f"<{count}I", data))

    def write(self, file: int, element: int, reals: Sequence[float]) -> None:
        self._exchange(WRITE, struct.pack(f"<HHH2x{len(reals)}f", file, element, len(reals), *reals), 0)

    def close(self) -> None:
        self._reader.close()

    def _exchange(self, function: int, body: bytes, size: int) -> bytes:
        self._transaction = (self._transaction + 1) & 0xFFFF
        label = b"\x00\x02" + struct.pack("<H", self._transaction)
        # One write: the controller hangs up on a packet that does not arrive whole.
        self._reader.write(struct.pack("<H", 6 + len(body)) + label + bytes([function, 0]) + body)
        deadline = self._reader.deadline(self._timeout)
        header = self._reader.exactly(8, deadline)
        if header[:7] == b"\x06\x00" + label + bytes([function | REFUSED]):
            file, element = struct.unpack_from("<HH", body)
            raise Refused(f"the controller refused %MD{file}.{element}: {REASONS.get(header[7], header[7])}")
        if header != struct.pack("<H", 6 + size) + label + bytes([function | DONE, 0]):
            raise DeviceError(f"the DMCP header {header.hex(' ')} does not answer request {self._transaction}")
        data = self._reader.exactly(size, deadline)
        if self._reader.waiting:
            raise DeviceError("stray bytes follow the DMCP reply")
        return data


class DeltaModbus:
    """The registers over Modbus/TCP."""

    def __init__(self, link: Link, clock: Clock, timeout: float) -> None:
        self._client = ModbusClient(link, clock, unit=0, timeout=timeout)
        self.low_word_first = False

    def probe_word_order(self) -> None:
        """The product ID is 1.0 or 2.0, whose low word is zero."""
        words = self._client.read_holding(PRODUCT_ID_ADDRESS, 2)
        if sorted(words) not in ([0, 0x3F80], [0, 0x4000]):
            raise DeviceError(f"this is no RMC75 or RMC150: its product ID reads {words[0]:04X} {words[1]:04X}")
        self.low_word_first = words[0] == 0

    def read(self, file: int, element: int, count: int) -> list[int]:
        try:
            words = self._client.read_holding(2 * (256 * file + element), 2 * count)
        except ModbusRefusal as refusal:
            raise Refused(f"the controller refused %MD{file}.{element}: {refusal}") from refusal
        return [int(pattern) for pattern in from_words(f"{count}I", words, self.low_word_first)]

    def write(self, file: int, element: int, reals: Sequence[float]) -> None:
        words = to_words(f"{len(reals)}f", *reals, swapped=self.low_word_first)
        self._client.write_registers(2 * (256 * file + element), words)

    def close(self) -> None:
        self._client.close()
