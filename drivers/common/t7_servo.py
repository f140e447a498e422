"""The T7's side of a servo controller: a ±10 V external command through an LJTick-DAC, and an interlock line.

The output is a position demand, so the way to stop is to bring it to where the ram is, and leave it there.
"""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from drivers.base import DeviceError, JackFault, Move, Unit
from drivers.clock import Clock
from drivers.common.allowance import StrokeSettings
from drivers.common.demand import Demand
from drivers.protocols.modbus import ModbusClient, ModbusRefusal, from_words, to_words

TDAC, DIO_LINE, DIO_STATE, DIO_DIRECTION = 30000, 2000, 2800, 2850
WATCHDOG_ENABLE, WATCHDOG_CLEAR, WATCHDOG_KEY = 61600, 61614, 0x4275636B
ALL_LINES = (1 << 23) - 1
DAC_STEP = 20 / (1 << 14)
USUAL_CALL, LONGEST_CALL = 0.05, 0.2  # seconds of travel in a first step, and in any step
FEED_INTERVAL = 0.25

Line = Annotated[str, Field(pattern=r"^[FE]IO[0-7]$")]


class ServoSettings(StrokeSettings):
    """The keys of the analog command."""

    outputs: tuple[Annotated[str, Field(pattern=r"^TDAC([0-9]|1[0-5])$")], ...] = Field(
        ("TDAC2", "TDAC3"), description='The output of axis "0", "1"...; an LJTick-DAC on FIO2/FIO3 is TDAC2 and TDAC3.'
    )
    readbacks: tuple[str, ...] = Field((), description='The input that each output is looped into, as ["AIN2"].')
    stroke_at_10v: Annotated[float | None, Unit("mm")] = Field(
        None, description="The change of stroke for +10 V, as set on the servo controller; negative if it falls."
    )
    lowest_output: Annotated[float, Unit("V")] = Field(-10.0, ge=-10, description="The command never goes below this.")
    highest_output: Annotated[float, Unit("V")] = Field(10.0, le=10, description="The command never goes above this.")
    largest_step: Annotated[float, Unit("mm")] = Field(0.2, gt=0, description="Of the command, at one time.")
    readback_tolerance: Annotated[float, Unit("V")] = Field(
        0.03, gt=0, description="A larger difference between an output and its read-back is a fault."
    )
    interlock: Line | None = Field(
        None, description='The line to the controller\'s interlock, such as "FIO0": high permits motion.'
    )
    permit_at_open: bool = Field(
        False,
        description="Raise the interlock on connecting, not at the first move. Only if the controller latches it.",
    )
    fault_input: Line | None = Field(None, description="A line that the controller holds low while it has no fault.")
    watchdog_timeout: Annotated[float, Unit("s")] = Field(
        5.0, ge=1, le=60, description="The T7 drops the interlock after this long without word from Bucklab."
    )


def line_number(name: str) -> int:
    """The number of a digital line such as FIO4 or EIO0."""
    return int(name[3]) + (8 if name.startswith("E") else 0)


def read_uint32(client: ModbusClient, address: int) -> int:
    """One 32-bit register."""
    return int(from_words("I", client.read_holding(address, 2))[0])


def check_servo(settings: ServoSettings, indices: Sequence[int]) -> None:
    """Refuses settings with which these axes cannot be driven."""
    if not settings.stroke_at_10v:
        raise ValueError('a jack needs stroke_at_10v, the stroke that +10 V commands, such as "100 mm".')
    if settings.interlock is None:
        raise ValueError('a jack needs interlock, the line that the watchdog drops, such as "FIO0".')
    if len(settings.readbacks) <= max(indices):
        raise ValueError('each output must be wired to an input as well. List those in readbacks, as ["AIN2"].')
    if len(set(settings.outputs)) < len(settings.outputs) or len(set(settings.readbacks)) < len(settings.readbacks):
        raise ValueError("each axis needs an output and a read-back input of its own.")
    if settings.lowest_output >= settings.highest_output:
        raise ValueError("lowest_output must be below highest_output.")
    taken = {int(settings.outputs[index][4:]) ^ pin for index in indices for pin in (0, 1)}
    lines = [line_number(name) for name in (settings.interlock, settings.fault_input) if name]
    if taken & set(lines) or len(set(lines)) < len(lines):
        raise ValueError("interlock, fault_input and the two lines under each LJTick-DAC must all differ.")


class Watchdog:
    """The T7's own timer. When it runs out it drives one line low, and touches nothing else."""

    def __init__(self, line: int, timeout: float) -> None:
        self._registers = {  # in the order of writing
            61602: 0,  # ADVANCED
            61604: math.ceil(timeout),  # TIMEOUT_S
            61610: 1,  # STRICT_ENABLE
            61612: WATCHDOG_KEY,
            61620: 0,  # RESET_ENABLE
            61630: 1,  # DIO_ENABLE
            61632: 0,  # DIO_STATE
            61634: 1 << line,  # DIO_DIRECTION
            61636: ALL_LINES ^ 1 << line,  # DIO_INHIBIT
            61640: 0,  # DAC0_ENABLE
            61650: 0,  # DAC1_ENABLE
            WATCHDOG_ENABLE: 1,
        }

    def is_set_up(self, client: ModbusClient) -> bool:
        return all(read_uint32(client, address) == value for address, value in self._registers.items())

    def set_up(self, client: ModbusClient) -> None:
        if not self.is_set_up(client):  # the settings are kept in flash, which wears
            for address, value in [(WATCHDOG_ENABLE, 0), *self._registers.items()]:
                client.write_registers(address, to_words("I", value))

    def feed(self, client: ModbusClient) -> None:
        client.write_registers(WATCHDOG_CLEAR, to_words("I", WATCHDOG_KEY))


@dataclass(frozen=True)
class HoldLine:
    """A digital line as a hold contact: high is closed. Feeding the watchdog never raises a dropped line."""

    client: ModbusClient
    line: int
    watchdog: Watchdog

    def is_closed(self) -> bool | None:
        driven, high = (read_uint32(self.client, address) >> self.line & 1 for address in (DIO_DIRECTION, DIO_STATE))
        return bool(high) if driven else None

    def close(self) -> None:
        self.watchdog.set_up(self.client)
        self.renew()
        self.client.write_registers(DIO_LINE + self.line, [1])

    def renew(self) -> None:
        self.watchdog.feed(self.client)

    def open(self) -> None:
        self.client.write_registers(DIO_LINE + self.line, [0])


class Interlock:
    """High while Bucklab is in charge. The watchdog is strict, so no other program's traffic keeps it quiet."""

    def __init__(self, settings: ServoSettings, clock: Clock) -> None:
        self._settings = settings
        self._clock = clock
        self._line = line_number(settings.interlock or "")
        self._watchdog = Watchdog(self._line, settings.watchdog_timeout * clock.speed)
        self._raised = False
        self._dropped = False
        self._fed_at = -math.inf

    def open(self, client: ModbusClient) -> None:
        mask = 1 << self._line
        # An input reads high too, through its pull-up.
        high = bool(read_uint32(client, DIO_STATE) & read_uint32(client, DIO_DIRECTION) & mask)
        self._dropped |= self._raised and not high
        self._raised |= high and self._watchdog.is_set_up(client)  # by an earlier run, whose watchdog is still counting
        if self._settings.permit_at_open:
            self.permit(client)

    def permit(self, client: ModbusClient) -> None:
        """Raise the line, once. If it drops afterwards it stays down."""
        if self._raised:
            return
        self._watchdog.set_up(client)
        self._feed(client)
        client.write_registers(DIO_LINE + self._line, [1])
        self._raised = True

    def fault(self, client: ModbusClient) -> str | None:
        """Also feeds the watchdog."""
        state = read_uint32(client, DIO_STATE)  # reading FIOn itself would make it an input
        self._dropped |= self._raised and not state >> self._line & 1
        if self._dropped:
            return f"the interlock on {self._settings.interlock} has dropped; check the rig, then start Bucklab again"
        if self._raised and self._clock.now() - self._fed_at >= FEED_INTERVAL:
            self._feed(client)
        if (name := self._settings.fault_input) and state >> line_number(name) & 1:
            return f"the servo controller signals a fault on {name}; find the cause and reset it there"
        return None

    def _feed(self, client: ModbusClient) -> None:
        self._watchdog.feed(client)
        self._fed_at = self._clock.now()


class AnalogCommand:
    """One output. It cannot be read, so what we know of it comes from the input that it is looped into."""

    def __init__(self, settings: ServoSettings, index: int, readback: int, clock: Clock) -> None:
        self.readback = readback
        self._settings = settings
        self._clock = clock
        self._name = settings.outputs[index]
        self._mm_per_volt = (settings.stroke_at_10v or math.nan) / 10
        self._demand = Demand()
        self._at_rest = True
        self._volts: float | None = None
        self._unconfirmed: float | None = None  # a value written without a reply
        self._stepped_at: float | None = None
        self._fault: str | None = None

    def open(self, client: ModbusClient) -> float:
        """Take up the output where it is. Returns its voltage."""
        readings = [self._measure(client) for _ in range(5)]
        if not max(readings) - min(readings) <= self._settings.readback_tolerance / 3:
            raise DeviceError(
                f"AIN{self.readback} is unsteady, so {self._name} is unknown; check the wire between them"
            )
        measured = statistics.median(readings)
        known = [volts for volts in (self._volts, self._unconfirmed) if volts is not None]
        # What we wrote is more exact than its read-back, whose error would add up over reconnections.
        self._volts = min(known, key=lambda volts: abs(volts - measured), default=measured)
        self._unconfirmed = self._stepped_at = None
        return measured

    def fault(self, measured: float) -> str | None:
        if self._volts is not None and not abs(measured - self._volts) <= self._settings.readback_tolerance:
            self._fault = self._fault or (
                f"{self._name} should be at {self._volts:.3f} V, but AIN{self.readback} reads {measured:.3f} V; "
                "check the LJTick-DAC and its wiring, then start Bucklab again"
            )
        return self._fault

    def verify(self, client: ModbusClient) -> None:
        if fault := self.fault(self._measure(client)):
            raise JackFault(fault)

    def rest(self, client: Callable[[], ModbusClient]) -> None:
        """Takes back what the ram has not done, or it would do that later. Only that needs the connection."""
        self._stepped_at = None
        if self._volts is None or self._fault or self._at_rest:
            return
        if excess := self._demand.withdraw(self._volts * self._mm_per_volt, self._clock.now()):
            if self._unconfirmed is not None:
                raise DeviceError(f"{self._name} must be read back first")
            self._write(client(), self._volts - excess / self._mm_per_volt)
        self._at_rest = True

    def step(self, client: ModbusClient, move: Move) -> None:
        if self._volts is None:
            raise DeviceError(f"{self._name} has not been read back")
        now, settings = self._clock.now(), self._settings
        elapsed = USUAL_CALL if self._stepped_at is None else min(now - self._stepped_at, LONGEST_CALL)
        self._stepped_at = now
        room, self._at_rest = self._demand.room(self._volts * self._mm_per_volt, move, now), False
        distance = math.copysign(min(abs(room), move.speed * elapsed, settings.largest_step), room)
        volts = self._volts + distance / self._mm_per_volt
        if volts > max(settings.highest_output, self._volts) or volts < min(settings.lowest_output, self._volts):
            raise JackFault(f"{self._name} is at {self._volts:.2f} V, the end of its range")
        if abs(distance) > 1e-6:
            self._write(client, volts)

    def _write(self, client: ModbusClient, volts: float) -> None:
        self._unconfirmed = volts
        try:
            client.write_registers(TDAC + 2 * int(self._name[4:]), to_words("f", volts))
        except ModbusRefusal as refusal:
            raise JackFault(f"the T7 refuses {self._name}: is the LJTick-DAC on those lines? ({refusal})") from refusal
        self._volts, self._unconfirmed = volts, None

    def _measure(self, client: ModbusClient) -> float:
        return from_words("f", client.read_holding(2 * self.readback, 2))[0]
