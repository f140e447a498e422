"""A&D load-cell indicators in their standard format: AD-4405, 4406, 4407, 4410 and relatives.

    > RG
    < ST,GS,+00123.0kg

Only commands that read are sent. Zero and tare are left alone, for the specimen may be loaded.
"""

import math
import re
from collections.abc import Sequence
from typing import Literal

from pydantic import Field

from drivers.base import Context, Device, DeviceError, Driver, Emulator, Input, Wiring
from drivers.links import SerialSettings
from drivers.polling import LINE_ENDS, Polled, Reading, Seconds, Streamed, check_inputs, invalid, number
from drivers.unit_names import standard_unit

READ = {"gross": "RG", "net": "RN"}
READ_DISPLAY = "RW"
BUSY, UNKNOWN_COMMAND = "I", "?"
ATTEMPTS, BUSY_PAUSE = 3, 0.05
KINDS = {"G": "gross", "N": "net", "T": "tare"}
# By position, because the decimal mark can be a comma.
DATA_LINE = re.compile(r"(ST|US|OL|LO|HD),(GS|NT|TR| ?[GNT] ?),([-+ ][0-9 .,]{7})([ A-Za-z%]{2,3})")

GRAVITY, POUND = 9.80665, 4.4482216152605
NEWTONS_SHOWN = {"g": GRAVITY / 1e3, "kg": GRAVITY, "t": GRAVITY * 1e3, "lb": POUND, "N": 1.0, "kN": 1e3}
NEWTONS_WANTED = {"N": 1.0, "kN": 1e3, "MN": 1e6, "kgf": GRAVITY, "tf": GRAVITY * 1e3, "lbf": POUND, "kip": POUND * 1e3}
IDENTITY = {"model": "A&D indicator (it cannot be asked)"}


class IndicatorSettings(SerialSettings):
    """The keys of an `and-indicator` device."""

    baud: int = Field(2400, gt=0, description="Bits a second, as set on the indicator.")
    data_bits: Literal[7, 8] = Field(7, description="Data bits, as set on the indicator.")
    parity: Literal["none", "even", "odd"] = Field("even", description="Parity, as set on the indicator.")
    line_end: Literal["CRLF", "CR"] = Field("CRLF", description="The terminator set on the indicator.")
    mode: Literal["command", "display", "stream"] = Field(
        "command", description='"command" sends RG or RN, "display" sends RW (for the AD-4401A), "stream" only listens.'
    )
    interval: Seconds = Field(0.1, gt=0, description="From one reading to the next; in stream mode, the indicator's.")
    timeout: Seconds = Field(1.0, gt=0, description="The wait for a line.")


def parse_line(line: str, wanted: Input) -> Reading:
    """A data line, as a force in the input's unit."""
    prefix, kind_wanted = _split(wanted)
    match = DATA_LINE.fullmatch(line, len(prefix)) if line.startswith(prefix) else None
    if match is None:
        raise DeviceError(
            f'"{line}" is no data line for input "{wanted.address}"; '
            "set the standard format on the panel, and check its address"
        )
    state, kind, digits, unit = match[1], KINDS[match[2].strip()[0]], match[3], match[4].strip()
    if state in ("OL", "LO"):
        return invalid(line, "is out of range", {"+": math.inf, "-": -math.inf}.get(digits[0], math.nan))
    if state == "HD":
        return invalid(line, "is a held value; release the hold on the panel")
    if kind != kind_wanted:
        return invalid(line, f"is the {kind} value; show {kind_wanted} on the panel")
    if unit not in NEWTONS_SHOWN:
        return invalid(line, "is not in a unit of force or mass")
    shown = number(digits.replace(",", "."))
    return Reading(shown.value * (NEWTONS_SHOWN[unit] / NEWTONS_WANTED[standard_unit(wanted.unit)]), shown.note)


def _split(wanted: Input) -> tuple[str, str]:
    """From "23.gross", the prefix "@23" and the kind."""
    address, _, kind = wanted.address.rpartition(".")
    return f"@{int(address):02}" if address else "", kind


class Indicator(Polled):
    """One indicator, or several on one line."""

    def __init__(self, settings: IndicatorSettings, inputs: Sequence[Input], context: Context) -> None:
        super().__init__(settings.endpoint(), inputs, context, settings.timeout, settings.interval)
        self.line_end = LINE_ENDS[settings.line_end]
        self._follows_display = settings.mode == "display"

    def identify(self) -> dict[str, str]:
        return IDENTITY

    def scan(self) -> list[Reading]:
        return [self._read(wanted) for wanted in self.inputs]

    def _read(self, wanted: Input) -> Reading:
        prefix, kind = _split(wanted)
        command = prefix + (READ_DISPLAY if self._follows_display else READ[kind])
        for _ in range(ATTEMPTS):
            reply = self.ask(command)
            if reply == prefix + UNKNOWN_COMMAND:
                raise DeviceError(f'the indicator does not know {command}; try mode = "display" or "stream"')
            if reply != prefix + BUSY:
                return parse_line(reply, wanted)
            self.clock.sleep(BUSY_PAUSE)
        return invalid(BUSY, "means that the indicator is busy")


def _create(settings: IndicatorSettings, inputs: Sequence[Input], axes: Sequence[str], context: Context) -> Device:
    # Address 00 is left out: it can be a broadcast.
    check_inputs(inputs, r"((0?[1-9]|[1-9]\d)\.)?(gross|net)", '"gross" or "net", or with an address 1-99, "23.gross"')
    for wanted in inputs:
        if standard_unit(wanted.unit) not in NEWTONS_WANTED:
            raise ValueError(f'input "{wanted.address}" is a force; give its unit as {", ".join(NEWTONS_WANTED)}')
    if settings.mode != "stream":
        return Indicator(settings, inputs, context)
    if len({wanted.address for wanted in inputs}) > 1:
        raise ValueError('a stream carries one value; use one input, or mode = "command"')
    return Streamed(
        settings.endpoint(),
        inputs,
        context,
        decode=lambda line: [parse_line(line, wanted) for wanted in inputs],
        identity=IDENTITY,
        timeout=settings.timeout,
        period=settings.interval,
        line_end=LINE_ENDS[settings.line_end],
    )


def _emulate(settings: IndicatorSettings, wiring: Wiring) -> Emulator:
    from drivers.emulators.and_indicator import IndicatorEmulator

    every = settings.interval if settings.mode == "stream" else None
    return IndicatorEmulator(wiring, settings.baud, LINE_ENDS[settings.line_end], every)


DRIVER = Driver(
    name="and-indicator",
    summary="A&D load-cell indicators (AD-4405, 4406, 4407, 4410 and relatives), on a serial line.",
    inputs='"gross" or "net", or "23.gross" for the indicator at address 23, as values in a unit of force.',
    settings=IndicatorSettings,
    create=_create,
    exclusive=lambda settings: settings.port,
    emulate=_emulate,
    unconfirmed=(
        "The factory line settings (2400, 7 bits, even parity), and how soon a reply comes.",
        "The padding of the kind and the unit, and the units N and kN: any padding is accepted.",
        "That an out-of-range line keeps its sign.",
    ),
)
