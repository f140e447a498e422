"""A Modbus client over a `Link`. pymodbus makes the frames; matching replies to requests is done here."""

import struct
from collections.abc import Sequence
from typing import Literal

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU, bit_message, register_message

from drivers.base import DeviceError, Link
from drivers.clock import Clock
from drivers.links import Reader

Framing = Literal["tcp", "rtu"]
EXCEPTIONS = {1: "illegal function", 2: "illegal address", 3: "illegal value", 4: "device failure", 6: "busy"}
READ_FUNCTIONS = (1, 2, 3, 4)
RTU_SILENCE = 0.004  # 3.5 characters at 9600 baud, which must part two frames


class ModbusRefusal(DeviceError):
    """A well-formed exception reply."""

    def __init__(self, function: int, code: int) -> None:
        super().__init__(f"Modbus function {function} was refused: {EXCEPTIONS.get(code, 'exception')} ({code})")
        self.code = code


def to_words(layout: str, *values: float, swapped: bool = False) -> list[int]:
    """Registers for `struct` values such as "f" or "2I". If `swapped`, each pair has its low word first."""
    data = struct.pack(f">{layout}", *values)
    words = list(struct.unpack(f">{len(data) // 2}H", data))
    return _swap(words) if swapped else words


def from_words(layout: str, words: Sequence[int], swapped: bool = False) -> tuple[float, ...]:
    """Unpacks 16-bit words by a `struct` layout."""
    return struct.unpack(f">{layout}", struct.pack(f">{len(words)}H", *(_swap(words) if swapped else words)))


def _swap(words: Sequence[int]) -> list[int]:
    return [words[index ^ 1] for index in range(len(words))]


class ModbusClient:
    """Addresses are wire addresses, counted from 0. After any `DeviceError` but a refusal, close it.

    RTU replies carry no transaction id, so a late one is told from the next only by its function and length.
    Begin each RTU connection with a request whose reply differs in these from the ones that are polled.
    """

    def __init__(self, link: Link, clock: Clock, *, unit: int, framing: Framing = "tcp", timeout: float = 0.5) -> None:
        self._reader = Reader(link, clock)
        self._decoder = DecodePDU(False)
        self._rtu = framing == "rtu"
        self._framer = (FramerRTU if self._rtu else FramerSocket)(self._decoder)
        self._unit = unit
        self._timeout = timeout
        self._transaction = 0

    def close(self) -> None:
        self._reader.close()

    def read_coils(self, address: int, count: int) -> list[bool]:
        return self._bits(bit_message.ReadCoilsRequest(address=address, count=count))

    def read_discrete_inputs(self, address: int, count: int) -> list[bool]:
        return self._bits(bit_message.ReadDiscreteInputsRequest(address=address, count=count))

    def read_holding(self, address: int, count: int) -> list[int]:
        return self._registers(register_message.ReadHoldingRegistersRequest(address=address, count=count))

    def read_input(self, address: int, count: int) -> list[int]:
        return self._registers(register_message.ReadInputRegistersRequest(address=address, count=count))

    def write_registers(self, address: int, words: Sequence[int]) -> None:
        self._write(self._encode(register_message.WriteMultipleRegistersRequest(address=address, registers=[*words])))

    def write_coil(self, address: int, value: int) -> None:
        """Function 5 with any 16-bit value. pymodbus's own request would turn it into FF00 or 0000."""
        self._write(struct.pack(">BHH", 5, address, value))

    def _bits(self, request: ModbusPDU) -> list[bool]:
        return list(self._read(request, (request.count + 7) // 8).bits[: request.count])

    def _registers(self, request: ModbusPDU) -> list[int]:
        return list(self._read(request, 2 * request.count).registers)

    def _read(self, request: ModbusPDU, size: int) -> ModbusPDU:
        reply = self._exchange(self._encode(request))
        if len(reply) != size + 2 or reply[1] != size or (decoded := self._decoder.decode(reply)) is None:
            raise DeviceError(f"the Modbus reply has {len(reply) - 2} data bytes, where {size} were asked for")
        return decoded

    def _write(self, request: bytes) -> None:
        if (reply := self._exchange(request)) != request[:5]:
            raise DeviceError(f"the Modbus reply {reply.hex(' ')} does not confirm the write {request[:5].hex(' ')}")

    def _encode(self, request: ModbusPDU) -> bytes:
        # The only way to a bare PDU that is the same in every pymodbus 3.
        return FramerSocket(self._decoder).buildFrame(request)[7:]

    def _exchange(self, request: bytes) -> bytes:
        if self._rtu:
            self._reader.discard(RTU_SILENCE)
        self._transaction = self._transaction % 0xFFFF + 1
        self._reader.write(self._framer.encode(request, self._unit, self._transaction))
        deadline = self._reader.deadline(self._timeout)
        unit, reply = self._receive_rtu(deadline) if self._rtu else self._receive_tcp(deadline)
        if self._reader.waiting:
            raise DeviceError("stray bytes follow the Modbus reply")
        if unit != self._unit or reply[0] & 0x7F != request[0]:
            raise DeviceError(f"the Modbus reply (unit {unit}, function {reply[0]}) belongs to another request")
        if reply[0] & 0x80:
            raise ModbusRefusal(request[0], reply[1])
        return reply

    def _receive_tcp(self, deadline: float) -> tuple[int, bytes]:
        header = self._reader.exactly(7, deadline)
        transaction, protocol, length, unit = struct.unpack(">HHHB", header)
        if transaction != self._transaction or protocol != 0 or not 3 <= length <= 254:
            raise DeviceError(f"the Modbus header {header.hex(' ')} does not answer request {self._transaction}")
        return unit, self._reader.exactly(length - 1, deadline)

    def _receive_rtu(self, deadline: float) -> tuple[int, bytes]:
        frame = self._reader.exactly(3, deadline)
        rest = 0 if frame[1] & 0x80 else frame[2] if frame[1] in READ_FUNCTIONS else 3
        frame += self._reader.exactly(rest + 2, deadline)
        if not FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:], "big")):
            raise DeviceError(f"the Modbus reply {frame[:16].hex(' ')} fails its CRC")
        return frame[0], frame[1:-2]
