"""A Modbus instrument that has just the registers of its rig file."""

import math
import struct
from collections.abc import Mapping

from drivers.base import Wiring
from drivers.emulators.modbus import ModbusEmulator, Refuse
from drivers.protocols.registers import Register

DEVICE_FAILURE = 4


class RegisterEmulator(ModbusEmulator):
    """Stores each wired input as its register's settings say."""

    def __init__(self, wiring: Wiring, registers: Mapping[str, Register], framing: str, unit: int) -> None:
        super().__init__(framing, unit)
        self._wiring = wiring
        self._registers = registers

    def read_registers(self, function: int, address: int, count: int, now: float) -> list[int]:
        asked, memory = range(address, address + count), dict[int, int]()
        for wired in self._wiring.inputs:
            register = self._registers[wired.address]
            if function == (3 if register.table == "holding" else 4) and register.address in asked:
                memory.update(enumerate(_words(register, self._wiring.sample(wired, now)), register.address))
        if not memory.keys() >= set(asked):
            raise Refuse
        return [memory[each] for each in asked]


def _words(register: Register, value: float) -> tuple[int, ...]:
    try:
        data = _stored(register.type, (value - register.offset) / register.scale)
    except (OverflowError, ValueError):
        if not register.invalid:
            raise Refuse(DEVICE_FAILURE) from None
        data = _stored(register.type, register.invalid[0])
    words = struct.unpack(f">{len(data) // 2}H", data)
    return words[::-1] if register.word_order == "low-first" else words


def _stored(kind: str, number: float) -> bytes:
    if kind == "float32":
        return struct.pack(">f", number)
    return math.floor(number + 0.5).to_bytes(int(kind[-2:]) // 8, "big", signed=kind.startswith("int"))
