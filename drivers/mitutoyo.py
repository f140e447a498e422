"""Mitutoyo Digimatic gauges on a serial line, in either of two protocols.

    ID-H indicators      > GA00      < GN00,+0016.2345
    the 01A line         > 1         < 01A+0000.123

Neither line has a unit. Nothing is sent that zeroes a gauge or changes its mode.
"""

import re
from collections.abc import Sequence
from typing import Literal

from pydantic import Field

from drivers.base import Context, Device, DeviceError, Driver, Emulator, Input, Wiring
from drivers.links import SerialSettings
from drivers.polling import Polled, Reading, Seconds, Streamed, check_inputs, invalid
from drivers.unit_names import standard_unit

ID_H_LINE = re.compile(r"G([NXMW])(\d\d),((?=.{10}$)[-+]\d+\.\d+)", re.ASCII)
PEAK_MODES = {"X": "maximum", "M": "minimum", "W": "run-out"}
LINE_01A = re.compile(r"0(\d)A((?=.{9}$)[-+]\d+\.?\d*)", re.ASCII)
ERROR_01A = re.compile(r"9(\d)\d", re.ASCII)
IDENTITY = {"model": "Mitutoyo Digimatic (it cannot be asked)"}


class MitutoyoSettings(SerialSettings):
    """The keys of a `mitutoyo` device."""

    protocol: Literal["ID-H", "01A", "01A-stream"] = Field(
        description='"ID-H" for the ID-H0530 and 0560; "01A" asks an interface for each line; "01A-stream" listens.'
    )
    interval: Seconds = Field(0.25, gt=0, description="From one reading to the next; of a stream, the gauge's own.")
    timeout: Seconds = Field(1.5, gt=0, description="The wait for a line.")


class GaugeParser:
    """Parses one gauge's lines, and remembers where its decimal point was."""

    def __init__(self, number: int) -> None:
        self.number = number
        self._decimals: int | None = None

    def parse_id_h(self, line: str) -> Reading:
        match = ID_H_LINE.fullmatch(line)
        if match is None or int(match[2]) != self.number:
            raise DeviceError(f'"{line}" is not a reading of gauge {self.number:02}')
        if match[1] in PEAK_MODES:
            return invalid(line, f"is the {PEAK_MODES[match[1]]}, not the position; set the gauge to normal mode")
        return self._position(line, match[3])

    def parse_01a(self, line: str) -> Reading:
        match = LINE_01A.fullmatch(line) or ERROR_01A.fullmatch(line)
        if match is None or int(match[1]) != self.number:
            raise DeviceError(f'"{line}" is not a reading of channel {self.number}')
        if match.re is ERROR_01A:
            return invalid(line, "is an error; is the gauge plugged in and switched on?")
        return self._position(line, match[2])

    def _position(self, line: str, digits: str) -> Reading:
        # The only trace that the inch/mm key leaves on the line.
        decimals = len(digits.partition(".")[2])
        if self._decimals is None:
            self._decimals = decimals
        if decimals != self._decimals:
            return invalid(line, "has its decimal point moved; switch the gauge's unit or resolution back")
        return Reading(float(digits))


class Digimatic(Polled):
    """The gauges on one line."""

    def __init__(self, settings: MitutoyoSettings, inputs: Sequence[Input], context: Context) -> None:
        super().__init__(settings.endpoint(), inputs, context, settings.timeout, settings.interval)
        self._id_h = settings.protocol == "ID-H"
        self.line_end = b"\r\n" if self._id_h else b"\r"
        self._gauges = [GaugeParser(int(wanted.address)) for wanted in inputs]

    def identify(self) -> dict[str, str]:
        return IDENTITY

    def scan(self) -> list[Reading]:
        if self._id_h:
            return [gauge.parse_id_h(self.ask(f"GA{gauge.number:02}")) for gauge in self._gauges]
        return [gauge.parse_01a(self.ask(str(gauge.number))) for gauge in self._gauges]


def _create(settings: MitutoyoSettings, inputs: Sequence[Input], axes: Sequence[str], context: Context) -> Device:
    if settings.protocol == "ID-H":
        check_inputs(inputs, r"\d{1,2}", 'the ID set on the gauge, "00" to "99"')
    else:
        check_inputs(inputs, r"\d", 'the channel\'s digit, such as "1"')
    for wanted in inputs:
        if standard_unit(wanted.unit) not in ("mm", "in"):
            raise ValueError(f'input "{wanted.address}": its unit must be the one on the gauge\'s display, mm or in')
    if settings.protocol != "01A-stream":
        return Digimatic(settings, inputs, context)
    if len({wanted.address for wanted in inputs}) > 1:
        raise ValueError('a stream carries one gauge; use one input, or protocol = "01A"')
    gauge = GaugeParser(int(inputs[0].address))
    return Streamed(
        settings.endpoint(),
        inputs,
        context,
        decode=lambda line: [gauge.parse_01a(line)] * len(inputs),
        identity=IDENTITY,
        timeout=settings.timeout,
        period=settings.interval,
        line_end=b"\r",
    )


def _emulate(settings: MitutoyoSettings, wiring: Wiring) -> Emulator:
    from drivers.emulators.mitutoyo import IdHEmulator, InterfaceEmulator

    if settings.protocol == "ID-H":
        return IdHEmulator(wiring)
    return InterfaceEmulator(wiring, settings.interval if settings.protocol == "01A-stream" else None)


DRIVER = Driver(
    name="mitutoyo",
    summary="Mitutoyo Digimatic gauges, on a serial line.",
    inputs='ID-H gauge IDs "00" to "99", or 01A channel digits, as values in the unit on the display.',
    settings=MitutoyoSettings,
    create=_create,
    exclusive=lambda settings: settings.port,
    emulate=_emulate,
    unconfirmed=(
        "The ID-H's line settings and error replies.",
        "That IT-007R, MUX-10 and DMX interfaces send the 01A line when given the channel's digit, and their errors.",
        "That the IT-007R runs at 2400 and is powered from DTR and RTS, which are both raised.",
        "That the decimal point moves only with the unit or resolution: readings are invalid while it is moved.",
    ),
)


# As earlier releases named it.
Gauge = GaugeParser
