"""LabJack T7 and T7-Pro over Modbus TCP: analog inputs, and a ±10 V command to a servo controller."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from drivers.base import Axis, Block, Context, DeviceError, Driver, Emulator, Input, JackFault, Move, Unit, Wiring
from drivers.common.allowance import axis_index, check_move
from drivers.common.excitation import NO_SUPPLY, ExcitationSettings, is_sound, millivolts_per_volt
from drivers.common.hold_contact import SERVED_EVERY, ContactSettings, HoldContact
from drivers.common.t7_servo import (
    DAC_STEP,
    AnalogCommand,
    HoldLine,
    Interlock,
    Line,
    ServoSettings,
    Watchdog,
    check_servo,
    line_number,
    read_uint32,
)
from drivers.links import tcp
from drivers.protocols.modbus import ModbusClient, from_words, to_words

TEST, PRODUCT_ID, FIRMWARE, HARDWARE, SERIAL_NUMBER = 55100, 60000, 60004, 60010, 60028
RANGE, NEGATIVE_CHANNEL, RESOLUTION_INDEX = 40000, 41000, 41500
SINGLE_ENDED = 199
RANGES = (0.01, 0.1, 1.0, 10.0)
NEAR_RANGE = 0.995

Range = Annotated[float, Unit("V"), Field(gt=0, le=10)]


class T7Settings(ContactSettings, ServoSettings, ExcitationSettings):
    """The keys of a `labjack-t7` device."""

    host: str = Field("127.0.0.1", description="The T7's IP address.")
    port: int = Field(502, ge=1, le=65535, description="Its Modbus TCP port.")
    interval: Annotated[float, Unit("s")] = Field(0.02, gt=0, description="Time between readings.")
    voltage_range: Range = Field(10.0, description="Range of V inputs, rounded up to 0.01, 0.1, 1 or 10 V.")
    bridge_range: Range = Field(0.1, description="Range of mV/V inputs.")
    ranges: dict[str, Range] = Field({}, description='Other ranges, by input: { AIN4 = "1 V" }.')
    resolution_index: int = Field(8, ge=1, le=12, description="Higher is quieter and slower; above 8 needs a T7-Pro.")
    timeout: Annotated[float, Unit("s")] = Field(0.5, gt=0, description="The longest wait for a reply.")
    hold_contact: Line | None = Field(
        None, description='For `watch`: a line, such as "FIO0", that is high while the machine may run.'
    )


class Analog(NamedTuple):
    """One analog input, with its negative terminal and range."""

    number: int
    negative: int
    range: float


class LabJackT7:
    """The T7: it reads its inputs, and steps the analog commands."""

    def __init__(self, settings: T7Settings, inputs: Sequence[Input], axes: Sequence[str], context: Context) -> None:
        self.interval = self.period = min(settings.interval, SERVED_EVERY if settings.hold_contact else math.inf)
        self._settings = settings
        self._inputs = inputs
        self._context = context
        self._supply = settings.supply_input(inputs)
        indices = {axis: axis_index(axis, len(settings.outputs), "outputs") for axis in axes}
        if axes:
            check_servo(settings, list(indices.values()))
        readbacks = [settings.readbacks[index] for index in indices.values()]
        self._analogs = _plan_inputs(settings, inputs, [*filter(None, [self._supply]), *readbacks])
        self._commands = {
            axis: AnalogCommand(settings, index, self._analogs[settings.readbacks[index]].number, context.clock)
            for axis, index in indices.items()
        }
        self._interlock = Interlock(settings, context.clock) if axes else None
        if settings.hold_contact and (settings.interlock or settings.stroke_at_10v):
            raise ValueError("a T7 that commands a jack cannot be a hold contact too. Remove hold_contact.")
        self.contact = HoldContact(settings.hold_timeout, context.clock) if settings.hold_contact else None
        self._connection: ModbusClient | None = None
        self._supplied = True

    def open(self) -> dict[str, str]:
        self.close()
        settings, clock = self._settings, self._context.clock
        link = self._context.connect(tcp(settings.host, settings.port))
        self._connection = client = ModbusClient(link, clock, unit=1, timeout=settings.timeout)
        identity = self._identify()
        for analog in self._analogs.values():
            client.write_registers(RANGE + 2 * analog.number, to_words("f", analog.range))
            client.write_registers(NEGATIVE_CHANNEL + analog.number, [analog.negative])
            client.write_registers(RESOLUTION_INDEX + analog.number, [settings.resolution_index])
        started = clock.now()
        self._scan()
        self.period = max(self.interval, (clock.now() - started) / clock.speed)
        for axis, command in self._commands.items():
            identity[f"axis {axis} command"] = f"{command.open(client):.3f} V"
        if self._interlock:
            self._interlock.open(client)
        return identity

    def open_to_halt(self) -> None:
        """No traffic: the output stays where it is. A demand that is to be taken back waits for `open`."""

    def close(self) -> None:
        """Leaves the outputs as they are, since 0 V is a position. The watchdog then drops the interlock."""
        if self._connection:
            self._connection.close()
        self._connection = None

    def read(self) -> Block:
        if self.contact:
            line = line_number(self._settings.hold_contact or "")
            self.contact.serve(HoldLine(self._client, line, Watchdog(line, self.contact.timeout)))
        time = self._context.clock.now()
        volts = self._scan()
        faults = [command.fault(volts[command.readback]) for command in self._commands.values()]
        faults.append(self._interlock.fault(self._client) if self._interlock else None)
        readings = {name: _within(volts[analog.number], analog.range) for name, analog in self._analogs.items()}
        supply = volts[self._analogs[self._supply].number] if self._supply else self._settings.excitation or math.nan
        if self._supply and abs(supply) > 1.005 * self._analogs[self._supply].range:  # 10 V is a usual supply
            supply = math.inf
        row = [
            millivolts_per_volt(readings[address], supply) if signal == "mV/V" else readings[address]
            for address, signal, _ in self._inputs
        ]
        was_supplied, self._supplied = self._supplied, not self._supply or is_sound(supply)
        notes = (NO_SUPPLY,) if was_supplied and not self._supplied else ()
        return Block(np.array([time]), np.array([row]), notes, fault="; ".join(filter(None, faults)) or None)

    def move(self, axis: str, move: Move) -> None:
        check_move(move)
        command, client = self._commands[axis], self._client
        assert self._interlock is not None
        if fault := self._interlock.fault(client):
            raise JackFault(fault)
        command.verify(client)
        self._interlock.permit(client)
        command.step(client, move)

    def halt(self, axis: str) -> None:
        self._commands[axis].rest(lambda: self._client)

    @property
    def _client(self) -> ModbusClient:
        if self._connection is None:
            raise DeviceError("the T7 is not connected")
        return self._connection

    def _identify(self) -> dict[str, str]:
        if (test := read_uint32(self._client, TEST)) != 0x00112233:
            raise DeviceError(f"this is no LabJack: its TEST register reads {test:08X}, not 00112233")
        if (product := from_words("f", self._client.read_holding(PRODUCT_ID, 2))[0]) != 7:
            raise DeviceError(f"this LabJack is no T7: its product ID is {product:g}")
        pro = read_uint32(self._client, HARDWARE) & 1
        if self._settings.resolution_index > 8 and not pro:
            raise DeviceError("a resolution_index above 8 needs a T7-Pro; lower it")
        return {
            "maker": "LabJack",
            "model": "T7-Pro" if pro else "T7",
            "serial": str(read_uint32(self._client, SERIAL_NUMBER)),
            "firmware": f"{from_words('f', self._client.read_holding(FIRMWARE, 2))[0]:.4f}",
        }

    def _scan(self) -> dict[int, float]:
        volts: dict[int, float] = {}
        for run in _runs(analog.number for analog in self._analogs.values()):
            words = self._client.read_holding(2 * run.start, 2 * len(run))
            volts.update(zip(run, from_words(f"{len(run)}f", words), strict=True))
        return volts


def _within(volts: float, limit: float) -> float:
    """The T7 flags nothing: an input beyond its range reads as near the limit."""
    return math.copysign(math.inf, volts) if abs(volts) >= NEAR_RANGE * limit else volts


def _runs(numbers: Iterable[int]) -> list[range]:
    """Neighbours are read together. Inputs between are left out, since each conversion takes time."""
    runs: list[range] = []
    for number in sorted(numbers):
        first = runs.pop().start if runs and runs[-1].stop == number else number
        runs.append(range(first, number + 1))
    return runs


def _plan_inputs(settings: T7Settings, inputs: Sequence[Input], full_range: Sequence[str]) -> dict[str, Analog]:
    usual = {"V": settings.voltage_range, "mV/V": settings.bridge_range}
    ranges: dict[str, float] = {}
    for address, signal, _ in inputs:
        if signal not in usual:
            raise ValueError(f'input "{address}": a T7 gives V or mV/V, not {signal}.')
        ranges[address] = max(usual[signal], ranges.get(address, 0.0))
    if unused := sorted(set(settings.ranges) - set(ranges)):
        raise ValueError(f'ranges names "{unused[0]}", which no channel has as its input.')
    ranges |= settings.ranges | dict.fromkeys(full_range, 10.0)
    if not ranges and not settings.hold_contact:
        raise ValueError("no channel or jack uses this T7; add one, or remove the device.")
    analogs = {address: _analog(address, wanted) for address, wanted in ranges.items()}
    if len({analog.number for analog in analogs.values()}) < len(analogs):
        raise ValueError(f"an input is used both alone and in a pair, among {', '.join(analogs)}. Choose one.")
    return analogs


def _analog(address: str, wanted_range: float) -> Analog:
    match = re.fullmatch(r"AIN([0-9]|1[0-3])(?:-AIN([0-9]+))?", address)
    if not match or (match[2] and (int(match[1]) % 2 or int(match[2]) != int(match[1]) + 1)):
        raise ValueError(
            f'input "{address}" is not a T7 input. Write "AIN0" to "AIN13", or for a differential pair an even '
            'input and the next, as "AIN0-AIN1".'
        )
    limit = next(limit for limit in RANGES if limit >= wanted_range * (1 - 1e-9))
    return Analog(int(match[1]), int(match[2] or SINGLE_ENDED), limit)


def _axis(settings: T7Settings, axis: str) -> Axis:
    check_servo(settings, [axis_index(axis, len(settings.outputs), "outputs")])
    return Axis(
        resolution=max(Axis.resolution, DAC_STEP * abs(settings.stroke_at_10v or 0.0) / 10),
        delay=settings.stroke_delay,
        analog=True,
    )


def _emulate(settings: T7Settings, wiring: Wiring) -> Emulator:
    from drivers.emulators.labjack_t7 import T7Emulator

    return T7Emulator(settings, wiring)


DRIVER = Driver(
    name="labjack-t7",
    summary="LabJack T7 analog inputs, and a ±10 V command to a servo controller through an LJTick-DAC",
    inputs='"AIN0" to "AIN13", or a pair such as "AIN0-AIN1", as mV/V or V. Axes: "0", "1", as in `outputs`.',
    settings=T7Settings,
    create=LabJackT7,
    exclusive=lambda settings: f"{settings.host}:{settings.port}",
    emulate=_emulate,
    axis=_axis,
    unconfirmed=(
        "Ethernet or WiFi only. Port 502, unit 1, and that the watchdog's settings can be read back.",
        "A hold contact's line must drive an isolating relay that its weak pull-up, after a power cut, cannot close.",
        "The T7 flags no bad input: a reading within 0.5 % of its range is taken as over range, and an open input "
        "floats unseen. Bridges need outside completion and supply.",
        "For a jack, wire each output to its read-back input too, and check that wire with a meter before loading: "
        "the first step starts from what that input reads, so a wrong reading there is a jump.",
        "Put the servo controller in stroke control, matched to the present command, before switching it to external.",
        "Wire the interlock so that low holds the ram. It goes high at the first move, and low when Bucklab has been "
        "silent for watchdog_timeout, also after a normal end. The watchdog's settings stay in the T7.",
        "After a power cut the line is an input with a weak pull-up, and the command is presumably 0 V. The "
        "interlock circuit must not take that as a permit.",
        "That the LJTick-DAC keeps its voltage when the watchdog acts.",
        "Without fault_input, a trip of the servo controller shows only as a stroke that does not follow.",
    ),
)
