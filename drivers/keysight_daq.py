"""Keysight DAQ970A and DAQ973A, and HP/Agilent 34970A and 34972A: scanning voltmeters, through VISA.

Strain is measured as volts or ohms and converted by the host. `*RST` is never sent: it would drop a card's
analog output, which may be commanding a servo, to 0 V.
"""

import math
import re
from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field, PositiveFloat

from drivers.base import Block, Context, DeviceError, Driver, Emulator, Endpoint, Input, Unit, Wiring
from drivers.common.excitation import NO_SUPPLY, ExcitationSettings, is_sound, millivolts_per_volt
from drivers.links import LineSettings, Reader

MODELS = ("DAQ970A", "DAQ973A", "34970A", "34972A")
READING = re.compile(r"[+-][0-9]\.[0-9]{8}E[+-][0-9]{2}")
OVERLOAD = 9e37
MOST_CHANNELS = 120
SUPPLY_RANGE = 10.0


class KeysightSettings(ExcitationSettings, LineSettings):
    """The keys of a `keysight-daq` device."""

    resource: str = Field(min_length=1, description='The VISA resource, such as "TCPIP0::127.0.0.1::5025::SOCKET".')
    baud: int = Field(57600, gt=0, description="Bits a second on RS-232, as set on the panel.")
    flow_control: Literal["none", "xon-xoff", "rts-cts"] = Field("xon-xoff", description="On RS-232, as on the panel.")
    interval: Annotated[float, Unit("s")] = Field(0.2, ge=0, description="Least time from one scan to the next.")
    nplc: float = Field(1.0, ge=0.001, le=200, description="Integration time of each reading, in mains cycles.")
    channel_delay: Annotated[float | None, Unit("s")] = Field(
        None, ge=0, le=60, description="Settling time before each reading; by default the instrument's own."
    )
    voltage_range: Annotated[float, Unit("V")] = Field(10.0, gt=0, le=300, description="Range of V inputs.")
    bridge_range: Annotated[float, Unit("V")] = Field(0.1, gt=0, le=300, description="Range of mV/V inputs.")
    resistance_range: Annotated[float, Unit("ohm")] = Field(1000.0, gt=0, description="Range of ohm inputs.")
    ranges: dict[str, PositiveFloat] = Field({}, description="Other ranges, in V or ohm, by input: { 103 = 100 }.")
    four_wire: bool = Field(True, description="Measure ohms with four wires, leaving out the leads' resistance.")
    timeout: Annotated[float, Unit("s")] = Field(2.0, gt=0, description="The longest wait beyond a scan's own time.")


class Measurement(NamedTuple):
    """The function and range of one channel."""

    function: str
    range: float


class KeysightDaq:
    """The scanner: it sets up a scan list, and reads one scan at a time."""

    def __init__(
        self, settings: KeysightSettings, inputs: Sequence[Input], axes: Sequence[str], context: Context
    ) -> None:
        self._settings = settings
        self._inputs = inputs
        self._context = context
        self._supply = settings.supply_input(inputs)
        self._scan = _plan_scan(settings, inputs, self._supply)
        # Auto-zero doubles the integration; a 50 Hz cycle is the longer one.
        per_channel = 2 * settings.nplc / 50 + 0.0125 + (settings.channel_delay or 0.0)
        if settings.resource.upper().startswith(("ASRL", "COM")):
            per_channel += 200 / settings.baud
        self._scan_time = per_channel * len(self._scan)
        self.interval = settings.interval
        self.period = max(self.interval, self._scan_time)
        self._connection: Reader | None = None
        self._supplied = True

    def open(self) -> dict[str, str]:
        self.close()
        link = self._context.connect(Endpoint("visa", self._settings.resource, self._settings.line()))
        self._connection = Reader(link, self._context.clock)
        identity = self._identify()
        self._send("ABOR")
        self._send("*CLS")
        self._configure()
        return identity

    def close(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None

    def read(self) -> Block:
        started = self._context.clock.now()
        self._send("READ?")
        readings = parse_scan(self._line(2 * self._scan_time), list(self._scan))
        # Channels are read in turn, so the row gets the middle of the scan.
        time = started + min(self._context.clock.now() - started, self._scan_time) / 2
        supply = readings[self._supply] if self._supply else self._settings.excitation or math.nan
        row = [
            millivolts_per_volt(readings[address], supply) if signal == "mV/V" else readings[address]
            for address, signal, _ in self._inputs
        ]
        was_supplied, self._supplied = self._supplied, not self._supply or is_sound(supply)
        return Block(np.array([time]), np.array([row]), (NO_SUPPLY,) if was_supplied and not self._supplied else ())

    def _identify(self) -> dict[str, str]:
        self._reader.discard()
        self._send("*IDN?")
        reply = self._line(2 * self._scan_time)
        if not any(model in reply for model in MODELS) and READING.search(reply):
            reply = self._line()  # that was the scan which an earlier connection gave up on
        fields = [field.strip() for field in reply.split(",")]
        if len(fields) != 4 or fields[1] not in MODELS or not reply.isascii():
            raise DeviceError(f"*IDN? gives {reply[:80]!r}, which is none of {', '.join(MODELS)}")
        return dict(zip(("maker", "model", "serial", "firmware"), fields, strict=True))

    def _configure(self) -> None:
        settings = self._settings
        for measurement in dict.fromkeys(self._scan.values()):
            channels = _channel_list([channel for channel, its in self._scan.items() if its == measurement])
            self._set(f"CONF:{measurement.function} {measurement.range:g},{channels}")
            self._set(f"{measurement.function}:NPLC {settings.nplc:g},{channels}")
        # Each CONF replaces the scan list and switches the reading fields off, so these come last.
        everything = _channel_list(list(self._scan))
        if settings.channel_delay is not None:
            self._set(f"ROUT:CHAN:DEL {settings.channel_delay:.3f},{everything}")
        for command in (f"ROUT:SCAN {everything}", "TRIG:SOUR IMM", "TRIG:COUN 1", "FORM:READ:CHAN ON"):
            self._set(command)

    def _set(self, command: str) -> None:
        self._send(command)
        self._send("SYST:ERR?")
        reply = self._line()
        if not (error := re.fullmatch(r'([+-]?[0-9]+),"[ -~]*"', reply)):
            raise DeviceError(f"SYST:ERR? gives {reply[:80]!r}")
        if int(error[1]):
            raise DeviceError(f'the scanner refused "{command}": {reply}. Check the card and the channel numbers.')

    @property
    def _reader(self) -> Reader:
        if self._connection is None:
            raise DeviceError("the scanner is not connected")
        return self._connection

    def _send(self, command: str) -> None:
        self._reader.write(command.encode("ascii") + b"\n")

    def _line(self, allowance: float = 0.0) -> str:
        deadline = self._reader.deadline(self._settings.timeout + allowance)
        return self._reader.until(b"\n", deadline).decode("latin-1").removesuffix("\r")


def parse_scan(reply: str, channels: Sequence[str]) -> dict[str, float]:
    """One reading for each channel, from "+1.25000000E-03,101,...". An overload becomes infinite."""
    fields = reply.split(",")
    texts = fields[::2]
    if fields[1::2] != list(channels) or len(texts) != len(channels) or not all(map(READING.fullmatch, texts)):
        raise DeviceError(f"{reply[:80]!r} is not a scan of {_channel_list(channels)}; was the panel touched?")
    values = [value if abs(value) < OVERLOAD else math.copysign(math.inf, value) for value in map(float, texts)]
    return dict(zip(channels, values, strict=True))


def _channel_list(channels: Sequence[str]) -> str:
    return f"(@{','.join(channels)})"


def _plan_scan(settings: KeysightSettings, inputs: Sequence[Input], supply: str | None) -> dict[str, Measurement]:
    """What to measure on each channel, in the rising order in which the instrument answers."""
    usual = {
        "V": Measurement("VOLT:DC", settings.voltage_range),
        "mV/V": Measurement("VOLT:DC", settings.bridge_range),
        "ohm": Measurement("FRES" if settings.four_wire else "RES", settings.resistance_range),
    }
    signals: dict[str, str] = {}
    for address, signal, _ in [*inputs, *([Input(supply, "V")] if supply else [])]:
        if not re.fullmatch(r"[1-3](?!00)[0-9]{2}", address):
            raise ValueError(f'input "{address}" is not a scanner channel. Write slot and number, such as "101".')
        if signal not in usual:
            raise ValueError(f'input "{address}": the scanner gives V, mV/V or ohm, not a scaled value.')
        if signals.setdefault(address, signal) != signal:
            raise ValueError(f'input "{address}" is wanted as both {signals[address]} and {signal}. Choose one.')
    if not 0 < len(signals) <= MOST_CHANNELS:
        raise ValueError(f"a scan takes 1 to {MOST_CHANNELS} channels, and this device has {len(signals)}.")
    if unused := sorted(set(settings.ranges) - set(signals)):
        raise ValueError(f'ranges names "{unused[0]}", which is not one of the inputs: {", ".join(signals)}.')
    ranges = ({supply: max(SUPPLY_RANGE, settings.voltage_range)} if supply else {}) | settings.ranges
    plan = {address: usual[signal] for address, signal in sorted(signals.items())}
    return {address: its._replace(range=ranges.get(address, its.range)) for address, its in plan.items()}


def _emulate(settings: KeysightSettings, wiring: Wiring) -> Emulator:
    from drivers.emulators.keysight_daq import ScannerEmulator

    return ScannerEmulator(wiring, settings.resource, settings.excitation or 5.0, settings.excitation_input)


DRIVER = Driver(
    name="keysight-daq",
    summary="Keysight DAQ970A, DAQ973A, 34970A or 34972A scanner, through VISA",
    inputs='slot and channel, such as "101", as mV/V, V or ohm.',
    settings=KeysightSettings,
    create=KeysightDaq,
    exclusive=lambda settings: settings.resource.upper(),
    emulate=_emulate,
    unconfirmed=(
        "Bridges need an outside supply: state it as excitation, or wire it to a channel named in excitation_input.",
        "USB and GPIB need a VISA library or pyvisa-py's extras. On RS-232, match the panel's line settings; "
        "57600 8N1 as the factory setting is unconfirmed.",
        "The exact text of the channel field in a reading, and that the DAQ970A's replies end in LF.",
        "That a negative overload and an open resistance read as ±9.9E37. An open voltage input may float unflagged.",
        "That four-wire channel n takes its sense leads from n+10 on a 20-channel card.",
        "The scan time, taken as 53 ms a channel at one mains cycle. A row bears the middle of its scan.",
    ),
)
