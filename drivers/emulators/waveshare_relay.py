"""A Waveshare relay board with inputs, whose relays run the pumps of up to several rams."""

import math
from collections import deque
from collections.abc import Sequence
from typing import Any

from drivers.base import Ram, Wiring
from drivers.emulators.modbus import ILLEGAL_VALUE, ModbusEmulator, Refuse

RELAYS = 32
ON, OFF, TOGGLE = 0xFF00, 0x0000, 0x5500


class RelayEmulator(ModbusEmulator):
    """The board's relays, timed pulses and inputs."""

    latency = 0.016  # two short frames at 9600 baud

    def __init__(self, settings: Any, wiring: Wiring) -> None:
        """The settings tell only how it is wired, and how fast the pump is."""
        super().__init__(settings.framing, settings.unit)
        self.modes: list[int] | None = [0] * RELAYS  # None on a board without inputs
        self.efficiency = 0.9  # the pump's speed over its stated fastest
        self.both_directions = 0
        self.untimed = 0  # times that a relay was switched on for good
        self.flashes: deque[tuple[int, int]] = deque(maxlen=1000)  # relay, tenths of a second
        self.on_until = [-math.inf] * RELAYS
        self._address = settings.unit
        self._contact = settings.hold_contact
        self._speeds = (settings.pump_speed, settings.retract_speed or settings.pump_speed)
        self._sample = wiring.sample
        self._wired = {int(source.address[2:]) - 1: source for source in wiring.inputs}
        self._pumps = {
            (settings.extend_relays[int(axis)] - 1, settings.retract_relays[int(axis)] - 1): ram
            for axis, ram in wiring.rams.items()
        }
        self._tripped: set[tuple[int, int]] = set()

    def contact_is_closed(self, now: float) -> bool:
        """Whether the hold contact's relay is on, if there is one."""
        return self._contact is None or now < self.on_until[self._contact - 1]

    def read_bits(self, function: int, address: int, count: int, now: float) -> Sequence[bool]:
        self._notice_trips(now)
        numbers = range(address, address + count)
        if address + count > RELAYS:
            raise Refuse
        if function == 1:
            return [now < self.on_until[number] for number in numbers]
        return [number in self._wired and self._sample(self._wired[number], now) > 0.5 for number in numbers]

    def read_registers(self, function: int, address: int, count: int, now: float) -> Sequence[int]:
        table = {0x8000: 300, 0x4000: self._address} | dict(enumerate(self.modes or [], start=0x1000))
        if function != 3 or any(at not in table for at in range(address, address + count)):
            raise Refuse
        return [table[at] for at in range(address, address + count)]

    def write_coil(self, address: int, value: int, now: float) -> None:
        self._notice_trips(now)
        if 0x0200 <= address < 0x0200 + RELAYS and 1 <= value <= 0x7FFF:
            self.flashes.append((address - 0x0200, value))
            self._switch(address - 0x0200, now + value / 10, now)
        elif (address < RELAYS or address == 0xFF) and value in (ON, OFF, TOGGLE):
            for relay in range(RELAYS) if address == 0xFF else [address]:
                on = value == ON or (value == TOGGLE and now >= self.on_until[relay])
                self.untimed += on
                self._switch(relay, math.inf if on else -math.inf, now)
        else:
            raise Refuse(ILLEGAL_VALUE)

    def _switch(self, relay: int, until: float, now: float) -> None:
        if self.modes and self.modes[relay] == 1:
            return  # it follows its input, though the request is echoed
        self.on_until[relay] = until
        for relays, ram in self._pumps.items():
            if relay in relays:
                self._run(relays, ram, now)

    def _run(self, relays: tuple[int, int], ram: Ram, now: float) -> None:
        up, down = (min(max(self.on_until[relay] - now, 0.0), 1e4) for relay in relays)
        self.both_directions += bool(up and down)
        if bool(up) == bool(down) or relays in self._tripped:
            ram.stop(now)
        else:
            speed = self.efficiency * self._speeds[0 if up else 1]
            ram.drive(now, ram.set_point(now) + (up - down) * speed, speed)

    def _notice_trips(self, now: float) -> None:
        for relays, ram in self._pumps.items():
            if ram.fault and relays not in self._tripped:
                self._tripped.add(relays)
                ram.stop(now)
