"""Waveshare Modbus RTU Relay and Modbus POE ETH Relay boards, switching an on/off pump or a hold contact.

A relay is only ever switched on by a "flash", which the board ends by itself even if this computer dies.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, StrictInt

from drivers.base import Axis, Block, Context, DeviceError, Driver, Emulator, Input, JackFault, Move, Unit, Wiring
from drivers.common.allowance import StrokeSettings, TravelAllowance, axis_index, check_move
from drivers.common.hold_contact import SERVED_EVERY, ContactSettings, HoldContact
from drivers.polling import LanOrSerialSettings
from drivers.protocols.modbus import ModbusClient, ModbusRefusal

FLASH_ON, MODES, UNIT_ADDRESS, FIRMWARE = 0x0200, 0x1000, 0x4000, 0x8000
OFF = 0x0000
TICK = 0.1  # seconds; the unit of a flash
TIMER_SLACK = 0.2  # how long a flash may seem to overstay
SURE_PULSE = 0.3  # s; a slow valve may swallow most of a shorter one

Relay = Annotated[int, Field(ge=1, le=32)]


class RelaySettings(ContactSettings, StrokeSettings, LanOrSerialSettings):
    """The keys of a `waveshare-relay` device."""

    port: StrictInt | str = Field(4196, description='The TCP port, or a serial port such as "COM3".')
    framing: Literal["rtu", "tcp"] = Field("rtu", description='"tcp" only if the board is switched to Modbus TCP.')
    unit: int = Field(1, ge=1, le=255, description="The board's Modbus address.")
    extend_relays: tuple[Relay, ...] = Field((1, 3), description='The relay that raises the stroke of axis "0", "1"...')
    retract_relays: tuple[Relay, ...] = Field((2, 4), description="The relay that lowers it, numbered as on the board.")
    pump_speed: Annotated[float | None, Unit("mm/s")] = Field(
        None, gt=0, description="The fastest that the ram extends while its relay is on, which is without load."
    )
    retract_speed: Annotated[float | None, Unit("mm/s")] = Field(
        None, gt=0, description="The fastest that it retracts, which may be under full load. By default pump_speed."
    )
    overrun: Annotated[float, Unit("s")] = Field(0.0, ge=0, description="How long the ram runs on after a pulse.")
    longest_pulse: Annotated[float, Unit("s")] = Field(0.5, ge=TICK, le=5, description="In steps of 0.1 s.")
    interval: Annotated[float, Unit("s")] = Field(0.2, gt=0, description="Time between looks at the relays.")
    timeout: Annotated[float, Unit("s")] = Field(0.5, gt=0, description="The longest wait for a reply.")
    hold_contact: Relay | None = Field(None, description="For `watch`: the relay that is on while the machine may run.")


@dataclass(frozen=True)
class _HoldRelay:
    """A relay that is kept on by one flash after another."""

    client: ModbusClient
    relay: int
    timeout: float

    def is_closed(self) -> bool:
        return self.client.read_coils(0, self.relay + 1)[self.relay]

    def close(self) -> None:
        self.client.write_coil(FLASH_ON + self.relay, math.ceil(self.timeout / TICK - 1e-9))

    renew = close

    def open(self) -> None:
        self.client.write_coil(self.relay, OFF)


@dataclass
class _Pump:
    """Relays count from 0 here, as on the wire."""

    extend: int
    retract: int
    allowance: TravelAllowance
    pulsed: int | None = None
    pulse_ends: float = -math.inf
    pulse_sent: float = -math.inf
    pulse_travel: float = 0.0  # mm, at most
    fault: str | None = None


class WaveshareRelay:
    """The board: it turns each move into a pulse that the board times itself."""

    def __init__(self, settings: RelaySettings, inputs: Sequence[Input], axes: Sequence[str], context: Context) -> None:
        for source in inputs:
            if not re.fullmatch("DI[1-8]", source.address) or source.signal != "value":
                raise ValueError(
                    f'input "{source.address}": the board has only "DI1" to "DI8", each a value of 0 or 1.'
                )
        if settings.hold_contact and settings.pump_speed:
            raise ValueError("a board that switches a pump cannot be a hold contact too. Remove one of the two.")
        self.contact = HoldContact(settings.hold_timeout, context.clock) if settings.hold_contact else None
        self.interval = self.period = min(settings.interval, SERVED_EVERY if self.contact else math.inf)
        self._settings = settings
        self._context = context
        self._inputs = [int(source.address[2]) - 1 for source in inputs]
        self._pumps = {axis: _Pump(*_relays(settings, axis), TravelAllowance(settings.stroke_delay)) for axis in axes}
        self._used = [relay for pump in self._pumps.values() for relay in (pump.extend, pump.retract)]
        self._used += [settings.hold_contact - 1] if settings.hold_contact else []
        self._count = max(self._used, default=0) + 1
        self._connection: ModbusClient | None = None

    def open(self) -> dict[str, str]:
        self.open_to_halt()
        # Neither reply looks like a polled one, and they differ, so a late reply from before cannot pass.
        (firmware,), (unit,) = self._client.read_holding(FIRMWARE, 1), self._client.read_holding(UNIT_ADDRESS, 1)
        if unit != self._settings.unit:
            raise DeviceError(f"this is no Waveshare relay board at address {self._settings.unit}: it says {unit}")
        self._check_modes()
        self._client.read_coils(0, self._count)
        return {"maker": "Waveshare", "model": "Modbus relay", "firmware": f"{firmware / 100:.2f}"}

    def open_to_halt(self) -> None:
        self.close()
        settings = self._settings
        link = self._context.connect(settings.endpoint())
        self._connection = ModbusClient(
            link, self._context.clock, unit=settings.unit, framing=settings.framing, timeout=settings.timeout
        )

    def close(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None

    def read(self) -> Block:
        time = self._context.clock.now()
        if self.contact:
            self.contact.serve(_HoldRelay(self._client, self._used[-1], self.contact.timeout))
        coils = [] if self.contact else self._client.read_coils(0, self._count)
        faults = [_fault(pump, coils, time) for pump in self._pumps.values()]
        states = self._client.read_discrete_inputs(0, 8) if self._inputs else []
        row = [float(states[index]) for index in self._inputs]
        return Block(np.array([time]), np.array([row]), fault="; ".join(filter(None, faults)) or None)

    def move(self, axis: str, move: Move) -> None:
        check_move(move)
        pump, now = self._pumps[axis], self._context.clock.now()
        if pump.fault:
            raise JackFault(pump.fault)
        room = pump.allowance.room(move, now)
        speed = _speed(self._settings, extending=room > 0)
        # About a second's worth at the asked speed, so that a slow ramp goes in the finest steps.
        # Longer while nothing comes of them: a slow valve swallows a short pulse.
        usual = max(move.speed / speed, TICK) + 2 * TICK * pump.allowance.unanswered(now)
        if pump.allowance.left / speed < usual + SURE_PULSE:  # what is left goes in one pulse, which must show
            usual = math.inf
        seconds = min(abs(room) / speed - self._settings.overrun, usual)
        ticks = math.floor(min(seconds, self._settings.longest_pulse) / TICK + 1e-9)
        due = max(pump.pulse_ends + self._settings.overrun, pump.pulse_sent + pump.pulse_travel / move.speed)
        if ticks < 1 or now < due:
            return
        if seconds < min(usual, SURE_PULSE) - 1e-9 and pump.allowance.is_waiting(move.measured_at or now):
            return  # there may soon be room for a longer one
        coils = self._client.read_coils(0, self._count)
        if fault := _fault(pump, coils, now):
            raise JackFault(fault)
        if not (coils[pump.extend] or coils[pump.retract]):
            distance = math.copysign(speed * (ticks * TICK + self._settings.overrun), room)
            self._pulse(pump, ticks, distance)

    def halt(self, axis: str) -> None:
        pump, failure = self._pumps[axis], None
        for relay in sorted((pump.extend, pump.retract), key=lambda relay: relay != pump.pulsed):
            try:
                self._client.write_coil(relay, OFF)
            except DeviceError as error:
                failure = error  # the other relay must still be tried
        if failure:
            raise failure
        coils = self._client.read_coils(0, self._count)
        if stuck := [relay + 1 for relay in (pump.extend, pump.retract) if coils[relay]]:
            raise JackFault(f"relay {stuck[0]} is still on after being switched off; stop the pump by hand")

    @property
    def _client(self) -> ModbusClient:
        if self._connection is None:
            raise DeviceError("the relay board is not connected")
        return self._connection

    def _check_modes(self) -> None:
        try:
            modes = self._client.read_holding(MODES, self._count)
        except ModbusRefusal:
            return  # a board without inputs has no modes
        if linked := [relay for relay in self._used if modes[relay]]:
            raise DeviceError(
                f"relay {linked[0] + 1} is in mode {modes[linked[0]]}, in which an input switches it; "
                "set it to normal (0) with the maker's software"
            )

    def _pulse(self, pump: _Pump, ticks: int, distance: float) -> None:
        clock, duration = self._context.clock, ticks * TICK
        relay, sent = pump.extend if distance > 0 else pump.retract, clock.now()
        pump.allowance.add(distance, sent, sent + duration + self._settings.overrun)
        try:
            self._client.write_coil(FLASH_ON + relay, ticks)
        finally:  # a flash whose echo is lost may be running all the same
            pump.pulsed, pump.pulse_ends = relay, clock.now() + duration
            pump.pulse_sent, pump.pulse_travel = sent, abs(distance)
        # An echo does not prove switching. A look that comes too late proves nothing either way.
        if not self._client.read_coils(0, self._count)[relay] and clock.now() - sent < 0.8 * duration:
            pump.fault = f"relay {relay + 1} did not switch on; check the board, then start Bucklab again"
            raise JackFault(pump.fault)


def _fault(pump: _Pump, coils: Sequence[bool], asked_at: float) -> str | None:
    ours = pump.pulsed if asked_at <= pump.pulse_ends + TIMER_SLACK else None
    if stray := [relay + 1 for relay in (pump.extend, pump.retract) if coils[relay] and relay != ours]:
        return f"relay {stray[0]} is on, though Bucklab has no pulse running on it"
    return pump.fault


def _speed(settings: RelaySettings, extending: bool) -> float:
    if settings.pump_speed is None:
        raise ValueError('a jack needs pump_speed, the fastest that its ram extends, such as "0.5 mm/s".')
    return settings.pump_speed if extending else settings.retract_speed or settings.pump_speed


def _relays(settings: RelaySettings, axis: str) -> tuple[int, int]:
    extend, retract = settings.extend_relays, settings.retract_relays
    index = axis_index(axis, min(len(extend), len(retract)), "extend_relays, and of retract_relays")
    if len({*extend, *retract}) < len(extend) + len(retract):
        raise ValueError(f"extend_relays {list(extend)} and retract_relays {list(retract)} name a relay twice.")
    return extend[index] - 1, retract[index] - 1


def _axis(settings: RelaySettings, axis: str) -> Axis:
    _relays(settings, axis)
    return Axis(
        resolution=max(_speed(settings, True), _speed(settings, False)) * (TICK + settings.overrun),
        delay=settings.stroke_delay,
    )


def _emulate(settings: RelaySettings, wiring: Wiring) -> Emulator:
    from drivers.emulators.waveshare_relay import RelayEmulator

    return RelayEmulator(settings, wiring)


DRIVER = Driver(
    name="waveshare-relay",
    summary="An on/off pump, pulsed through a Waveshare Modbus relay board on RS-485 or Ethernet",
    inputs='"DI1" to "DI8", as values 0 or 1. Axes: "0", "1", one for each pair of relays.',
    settings=RelaySettings,
    create=WaveshareRelay,
    exclusive=lambda settings: settings.endpoint().address,
    emulate=_emulate,
    axis=_axis,
    unconfirmed=(
        "Measure the ram's fastest speed in each direction, and how long it runs on: pulses are sized from "
        "pump_speed, retract_speed and overrun. Set stroke_delay above the scan time of the stroke's logger.",
        "That a second flash starts the timer again. If not, a hold contact opens after hold_timeout, and says so.",
        "Wire the two directions through each other's normally closed contact, fit snubbers to the solenoids, and "
        "keep an emergency stop in the pump's supply: the read-back cannot show a welded contact.",
        "That switching a relay off cancels its flash. If not, a halt takes up to longest_pulse.",
        "The factory line setting 9600 8N1, port 4196 for RTU over TCP, and that a board without inputs refuses "
        "the request for its modes.",
        "The relays' state after a power cut. Do not use a latching variant.",
        "Nothing is known of any pump's own wiring, and a pump's faults show only as a stroke that does not follow.",
    ),
)
