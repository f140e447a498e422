"""A Modbus server for emulators, written without pymodbus so that it checks the client's frames."""

import struct
from collections.abc import Sequence

from drivers.emulators.replies import Exchange, Reply

ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE = 1, 2, 3


class Refuse(Exception):
    """Raised by a handler to send an exception reply."""

    def __init__(self, code: int = ILLEGAL_ADDRESS) -> None:
        self.code = code


def crc(data: bytes) -> bytes:
    """The two bytes that end an RTU frame."""
    value = 0xFFFF
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = (value >> 1) ^ (0xA001 if value & 1 else 0)
    return value.to_bytes(2, "little")


class ModbusEmulator:
    """An `Emulator`. A subclass overrides the handlers of the functions that its device serves."""

    latency = 0.001

    def __init__(self, framing: str = "tcp", unit: int | None = None) -> None:
        """With `unit` None, it answers to any."""
        self._framing = framing
        self._unit = unit

    def read_bits(self, function: int, address: int, count: int, now: float) -> Sequence[bool]:
        """Function 1 (coils) or 2 (inputs)."""
        raise Refuse(ILLEGAL_FUNCTION)

    def read_registers(self, function: int, address: int, count: int, now: float) -> Sequence[int]:
        """Function 3 (holding) or 4 (input)."""
        raise Refuse(ILLEGAL_FUNCTION)

    def write_coil(self, address: int, value: int, now: float) -> None:
        """Function 5, with all 16 bits of its value."""
        raise Refuse(ILLEGAL_FUNCTION)

    def write_registers(self, address: int, words: Sequence[int], now: float) -> None:
        """Function 6 or 16."""
        raise Refuse(ILLEGAL_FUNCTION)

    def connect(self, now: float) -> Exchange:
        if self._framing == "rtu":
            return Exchange(_rtu_length, self._answer_rtu)
        return Exchange(_tcp_length, self._answer_tcp)

    def _answer_tcp(self, frame: bytes, now: float) -> Reply | None:
        if len(frame) < 8 or frame[2:4] != b"\0\0" or self._unit not in (None, frame[6]):
            return None
        body = frame[6:7] + self._serve(frame[7:], now)
        return Reply(frame[:4] + struct.pack(">H", len(body)) + body, self.latency)

    def _answer_rtu(self, frame: bytes, now: float) -> Reply | None:
        if crc(frame[:-2]) != frame[-2:] or self._unit not in (None, frame[0]):
            return None
        body = frame[:1] + self._serve(frame[1:-2], now)
        return Reply(body + crc(body), self.latency)

    def _serve(self, request: bytes, now: float) -> bytes:
        try:
            return request[:1] + self._dispatch(request[0], request[1:], now)
        except Refuse as refusal:
            return bytes([request[0] | 0x80, refusal.code])

    def _dispatch(self, function: int, data: bytes, now: float) -> bytes:
        if function not in (1, 2, 3, 4, 5, 6, 16):
            raise Refuse(ILLEGAL_FUNCTION)
        if len(data) < 4:
            raise Refuse(ILLEGAL_VALUE)
        address, number = struct.unpack_from(">HH", data)
        if function in (1, 2) and 1 <= number <= 2000:
            bits = sum(bit << index for index, bit in enumerate(self.read_bits(function, address, number, now)))
            size = (number + 7) // 8
            return bytes([size]) + bits.to_bytes(size, "little")
        if function in (3, 4) and 1 <= number <= 125:
            return struct.pack(f">B{number}H", 2 * number, *self.read_registers(function, address, number, now))
        if function == 5:
            self.write_coil(address, number, now)
        elif function == 6:
            self.write_registers(address, [number], now)
        elif function == 16 and number and len(data) == 5 + 2 * number:
            self.write_registers(address, struct.unpack(f">{number}H", data[5:]), now)
        else:
            raise Refuse(ILLEGAL_VALUE)
        return data[:4]


def _tcp_length(received: bytes) -> int:
    return 6 + int.from_bytes(received[4:6], "big") if len(received) >= 6 else 0


def _rtu_length(received: bytes) -> int:
    if len(received) < 8:
        return 0
    return 9 + received[6] if received[1] in (15, 16) else 8
