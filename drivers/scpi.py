"""Any instrument that answers SCPI queries with numbers, through pyvisa. The rig file gives the commands."""

import math
from collections.abc import Collection, Sequence
from typing import Annotated, Literal

from pydantic import Field, StringConstraints, field_validator

from drivers.base import Context, DeviceError, Driver, Emulator, Endpoint, Input, Link, Wiring
from drivers.links import LineSettings
from drivers.polling import LINE_ENDS, Polled, Reading, Seconds, check_names, invalid, number

NOT_A_NUMBER = 9.91e37
OVERLOAD = 9e37

Command = Annotated[str, StringConstraints(strip_whitespace=True, pattern=r"^[ -~]+$")]
OptionalCommand = Annotated[str, StringConstraints(strip_whitespace=True, pattern=r"^[ -~]*$")]
Name = Annotated[str, StringConstraints(pattern=r"^[^.]+$")]


class ScpiSettings(LineSettings):
    """The keys of an `scpi` device."""

    resource: str = Field(min_length=1, description='The VISA resource, such as "TCPIP0::127.0.0.1::5025::SOCKET".')
    queries: dict[Name, Command] = Field(min_length=1, description='Each name\'s query, as in { volts = "READ?" }.')
    setup: tuple[Command, ...] = Field((), description="Commands sent at every connection, also in mid-test.")
    identify: OptionalCommand = Field("*IDN?", description='The query for its identity; "" if it has none.')
    error_query: OptionalCommand = Field("SYST:ERR?", description='Checks the setup commands; "" if it has none.')
    invalid: tuple[float, ...] = Field((), description="Numbers that are fault codes, besides SCPI's own 9.9E+37.")
    line_end: Literal["LF", "CRLF"] = Field("LF", description="What ends a command.")
    interval: Seconds = Field(0.2, gt=0, description="From one reading to the next.")
    timeout: Seconds = Field(2.0, gt=0, description="The wait for each reply.")

    @field_validator("setup")
    @classmethod
    def _harmless_and_silent(cls, setup: tuple[str, ...]) -> tuple[str, ...]:
        for command in setup:
            if "?" in command:
                raise ValueError(f'"{command}" is a query, whose reply would be taken for a reading; remove it')
            if "*RST" in command.upper():
                raise ValueError("*RST would be sent again in mid-test, and can move outputs; set each value instead")
        return setup


def parse_reply(line: str, fault_codes: Collection[float] = ()) -> list[Reading]:
    """The numbers in one reply."""
    return [_value(field, fault_codes) for field in line.replace(";", ",").split(",")]


def _value(field: str, fault_codes: Collection[float]) -> Reading:
    reading = number(field, (*fault_codes, NOT_A_NUMBER))
    if abs(reading.value) >= OVERLOAD:
        return invalid(field, "is an overload", math.copysign(math.inf, reading.value))
    return reading


def _split(wanted: Input) -> tuple[str, int]:
    """From "scan.2", the query's name and the index 1."""
    name, _, position = wanted.address.partition(".")
    return name, int(position or 1) - 1


class ScpiInstrument(Polled):
    """An instrument whose queries the rig file lists."""

    def __init__(self, settings: ScpiSettings, inputs: Sequence[Input], axes: Sequence[str], context: Context) -> None:
        check_names(inputs, settings.queries, "queries", suffix=r"(\.[1-9]\d{0,2})?")
        endpoint = Endpoint("visa", settings.resource, settings.line())
        super().__init__(endpoint, inputs, context, settings.timeout, settings.interval)
        self.line_end = b"\n"  # of replies; a CR before it is dropped
        self._settings = settings
        self._places = [_split(wanted) for wanted in inputs]
        self._counts: dict[str, int] = {}

    def send(self, command: str) -> None:
        self.reader.write(command.encode("ascii") + LINE_ENDS[self._settings.line_end])

    def greet(self, link: Link) -> None:
        if self._settings.setup and self._settings.error_query:
            self.send("*CLS")
        for command in self._settings.setup:
            self.send(command)
        self.reader.available()
        self.ask(self._settings.identify or self._settings.queries[self._places[0][0]])

    def identify(self) -> dict[str, str]:
        settings = self._settings
        if settings.setup and settings.error_query:
            error = self.ask(settings.error_query)
            if parse_reply(error)[0].value != 0:
                raise DeviceError(f"the instrument refuses a command in `setup`: {error}")
        identity = self.ask(settings.identify).strip() if settings.identify else "SCPI instrument (not asked)"
        started = self.clock.now()
        self.scan()
        self.scan_time = self.clock.now() - started
        return {"model": identity}

    def scan(self) -> list[Reading]:
        replies = {name: self._query(name) for name in dict.fromkeys(name for name, _ in self._places)}
        return [replies[name][index] for name, index in self._places]

    def _query(self, name: str) -> list[Reading]:
        query = self._settings.queries[name]
        readings = parse_reply(line := self.ask(query), self._settings.invalid)
        if len(readings) <= (last := max(index for other, index in self._places if other == name)):
            raise DeviceError(f'the reply to {query}, "{line[:60]}", has no value number {last + 1}')
        if len(readings) != self._counts.setdefault(name, len(readings)):
            raise DeviceError(f"the reply to {query} had {self._counts[name]} values, and now has {len(readings)}")
        return readings


def _emulate(settings: ScpiSettings, wiring: Wiring) -> Emulator:
    from drivers.emulators.scpi import ScpiEmulator

    return ScpiEmulator(wiring, settings.queries, settings.setup, settings.identify, settings.error_query)


DRIVER = Driver(
    name="scpi",
    summary="Any SCPI instrument, through VISA.",
    inputs='a name from `queries`, or "name.2" for the second value of its reply, as any signal.',
    settings=ScpiSettings,
    create=ScpiInstrument,
    exclusive=lambda settings: settings.resource,
    emulate=_emulate,
    unconfirmed=("The commands in the rig file: a rehearsal answers them as written, right or wrong.",),
)
