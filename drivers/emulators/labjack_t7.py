"""A T7 with LJTick-DACs, wired to a servo controller that follows the command while its interlock is high."""

import math
import struct
from collections import deque
from collections.abc import Sequence
from typing import Any

from drivers.base import Wiring
from drivers.emulators.modbus import ILLEGAL_VALUE, ModbusEmulator, Refuse

SERVO_SPEED = 100.0  # mm/s; the controller follows a step as fast as the oil lets it
DAC_STEP = 20 / 16384
WATCHDOG = (61600, 61602, 61604, 61606, 61610, 61612, 61620, 61630, 61632, 61634, 61636, 61640, 61642, 61650, 61652)


def _float(value: float) -> tuple[int, ...]:
    return struct.unpack(">HH", struct.pack(">f", value))


def _line(name: str | None) -> int | None:
    return None if name is None else {"F": 0, "E": 8}[name[0]] + int(name[3:])


def _terminal(address: str) -> int:
    return int(address.split("-")[0][3:])


class T7Emulator(ModbusEmulator):
    """The analog inputs, digital lines and DACs, by their registers."""

    def __init__(self, settings: Any, wiring: Wiring) -> None:
        """The settings tell only how it is wired."""
        super().__init__()
        self.supply = settings.excitation or 2.5
        self.readback_error = 0.0
        self.tdac_fitted = True
        self.watchdog = dict.fromkeys(WATCHDOG, 0)
        self.flash_writes = 0
        self.line_states = self.line_directions = 0
        self.written: deque[float] = deque(maxlen=1000)  # volts, to any TDAC
        self._sample = wiring.sample
        self._wired = {_terminal(source.address): source for source in wiring.inputs}
        self._supply_terminal = _terminal(settings.excitation_input) if settings.excitation_input else None
        self._ranges, self._negatives = [10.0] * 14, [199] * 14
        self._mm_per_volt = (settings.stroke_at_10v or 100.0) / 10
        self._interlock, self._fault_line = _line(settings.interlock), _line(settings.fault_input)
        self._contact = _line(settings.hold_contact)
        tdacs = {axis: int(settings.outputs[int(axis)][4:]) for axis in wiring.rams}
        self._rams = {tdac: wiring.rams[axis] for axis, tdac in tdacs.items()}
        self._loops = {_terminal(settings.readbacks[int(axis)]): tdac for axis, tdac in tdacs.items()}
        self.outputs = {tdac: ram.set_point(0.0) / self._mm_per_volt for tdac, ram in self._rams.items()}
        self._tripped = False
        self._fed_at = 0.0

    def permitted(self, now: float) -> bool:
        """Whether the interlock line is driven high."""
        self._advance(now)
        return self._interlock is not None and bool((self.line_states & self.line_directions) >> self._interlock & 1)

    def contact_is_closed(self, now: float) -> bool:
        """Whether the hold contact's line is driven high, if there is one."""
        self._advance(now)
        return self._contact is None or bool((self.line_states & self.line_directions) >> self._contact & 1)

    def read_registers(self, function: int, address: int, count: int, now: float) -> Sequence[int]:
        self._hear(now)
        words: list[int] = []
        while len(words) < count:
            words += self._register(address + len(words), now)
        if function != 3 or len(words) != count:
            raise Refuse
        return words

    def write_registers(self, address: int, words: Sequence[int], now: float) -> None:
        self._hear(now)
        if len(words) == 1:
            self._write_word(address, words[0], now)
        elif len(words) != 2 or address % 2:
            raise Refuse
        elif address >= 61600:
            self._write_watchdog(address, words[0] << 16 | words[1], now)
        else:
            self._write_float(address, struct.unpack(">f", struct.pack(">HH", *words))[0], now)

    def _register(self, address: int, now: float) -> Sequence[int]:
        if address < 28 and address % 2 == 0:
            return _float(self._volts(address // 2, now))
        if address in (60000, 60004):
            return _float(7.0 if address == 60000 else 1.0299)
        if 2000 <= address < 2016:
            self.line_directions &= ~(1 << address - 2000)
            return [1]
        inputs = ~self.line_directions & 0x7FFFFF  # pulled up
        if self._fault_line is not None and not self._tripped:
            inputs &= ~(1 << self._fault_line)
        state = self.line_states & self.line_directions | inputs
        table = {
            55100: 0x00112233,
            60010: 0,
            60028: 470012345,
            2800: state,
            2850: self.line_directions,
            **self.watchdog,
        }
        if address not in table:
            raise Refuse
        return divmod(table[address], 1 << 16)

    def _volts(self, terminal: int, now: float) -> float:
        if terminal in self._loops:
            volts = self.outputs[self._loops[terminal]] + self.readback_error
        elif terminal == self._supply_terminal:
            volts = self.supply
        elif source := self._wired.get(terminal):
            volts = self._sample(source, now) * (self.supply / 1000 if source.signal == "mV/V" else 1.0)
            if "-" in source.address and self._negatives[terminal] != terminal + 1:
                volts += self.supply / 2  # the bridge's common mode
        else:
            volts = math.nan
        limit = self._ranges[terminal]
        return min(max(0.7 if math.isnan(volts) else volts, -1.05 * limit), 1.01 * limit)  # an open input floats

    def _write_word(self, address: int, value: int, now: float) -> None:
        if 2000 <= address < 2016:
            bit = 1 << address - 2000
            self.line_directions |= bit
            self.line_states = self.line_states & ~bit | (bit if value else 0)
            self._follow(now)
        elif 41000 <= address < 41014 and (value == 199 or (address % 2 == 0 and value == address - 40999)):
            self._negatives[address - 41000] = value
        elif not (41500 <= address < 41514 and value <= 8):
            raise Refuse

    def _write_float(self, address: int, value: float, now: float) -> None:
        if 40000 <= address < 40028 and round(value, 6) in (0, 0.01, 0.1, 1, 10):
            self._ranges[(address - 40000) // 2] = round(value, 6) or 10.0
        elif 30000 <= address < 30044 and self.tdac_fitted:
            self.written.append(value)
            self.outputs[(address - 30000) // 2] = round(min(max(value, -10), 10) / DAC_STEP) * DAC_STEP
            self._follow(now)
        else:
            raise Refuse

    def _write_watchdog(self, address: int, value: int, now: float) -> None:
        if address == 61614:
            self._fed_at = now if value == self.watchdog[61612] else self._fed_at
        elif address not in self.watchdog or (address != 61600 and self.watchdog[61600]):
            raise Refuse(ILLEGAL_VALUE)
        else:
            self.watchdog[address], self._fed_at = value, now
            self.flash_writes += 1

    def _hear(self, now: float) -> None:
        self._advance(now)
        if not self.watchdog[61610]:
            self._fed_at = now

    def _advance(self, now: float) -> None:
        if not self._tripped and any(ram.fault for ram in self._rams.values()):
            self._tripped = True
            self._follow(now)
        dog = self.watchdog
        if dog[61600] and dog[61630] and now - self._fed_at > dog[61604]:
            self._fed_at, lines = now, ~dog[61636]
            self.line_states = self.line_states & ~lines | dog[61632] & lines
            self.line_directions = self.line_directions & ~lines | dog[61634] & lines
            self._follow(now)

    def _follow(self, now: float) -> None:
        following = self.permitted(now) and not self._tripped
        for tdac, ram in self._rams.items():
            if following:
                ram.drive(now, self.outputs[tdac] * self._mm_per_volt, SERVO_SPEED)
            else:
                ram.stop(now)
