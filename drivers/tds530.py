"""Tokyo Sokki (TML) TDS-530 static strain logger, on LAN or RS-232.

One command is known: `ST` measures once. Channels, coefficients and initial values are set on the panel.

    > ST
    < 2025/12/01 10:15:30
    < M000  +0000123
    < END
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pydantic import Field, StrictInt

from drivers.base import Context, DeviceError, Driver, Emulator, Input, Wiring
from drivers.polling import LanOrSerialSettings, Polled, Reading, Seconds, check_inputs, number

MEASURE = "ST"
TIME_LINE = re.compile(r"\d{4}/\d\d/\d\d +\d\d:\d\d:\d\d")
CHANNEL_LINE = re.compile(r"([A-Za-z])(\d{3})(?: +(.*))?")
BITS_IN_A_LINE = 16 * 10


class Tds530Settings(LanOrSerialSettings):
    """The keys of a `tds530` device."""

    port: StrictInt | str = Field(4242, description='The TCP port, or a serial port such as "COM3".')
    baud: int = Field(38400, gt=0, description="Bits a second, as set on the logger.")
    interval: Seconds = Field(0.5, gt=0, description="From the start of one scan to the next, if the scan is shorter.")
    channels: int = Field(0, ge=0, le=1000, description="How many the panel scans, if more than the rig file uses.")
    channel_time: Seconds = Field(0.04, gt=0, description="What the switch box takes for one channel.")
    timeout: Seconds = Field(2.0, gt=0, description="The wait for a reply, on top of twice the time of a scan.")


class ChannelLine(NamedTuple):
    """One channel's line of a scan."""

    mode: str  # the line's letter
    text: str


def parse_scan(lines: Iterable[str]) -> dict[int, ChannelLine]:
    """The channels of one block, by number. Takes no line beyond `END`."""
    channels: dict[int, ChannelLine] = {}
    for index, line in enumerate(map(str.strip, lines)):
        match = CHANNEL_LINE.fullmatch(line)
        if "ERR" in line and not match:
            raise DeviceError(f'the logger reports "{line}"')
        if index == 0:
            if not TIME_LINE.fullmatch(line):
                raise DeviceError(f'the reply begins with "{line}", not with the time')
        elif line == "END":
            return channels
        elif match is None or int(match[2]) in channels:
            raise DeviceError(f'"{line}" does not belong in this scan')
        else:
            channels[int(match[2])] = ChannelLine(match[1], match[3] or "")
    raise DeviceError("the scan has no END line")


class Tds530(Polled):
    """The logger, which is asked for one scan at a time."""

    def __init__(
        self, settings: Tds530Settings, inputs: Sequence[Input], axes: Sequence[str], context: Context
    ) -> None:
        check_inputs(inputs, r"\d{1,3}", 'a channel number, such as "0" or "012"')
        super().__init__(settings.endpoint(), inputs, context, settings.timeout, settings.interval)
        self._settings = settings
        self._numbers = [int(wanted.address) for wanted in inputs]
        self._channels: dict[int, ChannelLine] = {}
        self.scan_time = self._allow_for(max(settings.channels, len(inputs)))

    def identify(self) -> dict[str, str]:
        if missing := [str(channel) for channel in self._numbers if channel not in self._channels]:
            raise DeviceError(
                f"the logger does not scan channel {', '.join(missing)}; set its first and last channel on the panel"
            )
        return {"model": "TDS-530 (it cannot be asked)", "channels": str(len(self._channels))}

    def scan(self) -> list[Reading]:
        before, self._channels = self._channels, parse_scan(self._reply())
        self._allow_for(max(self._settings.channels, len(self.inputs), len(self._channels)))
        return [_reading(self._channels.get(channel), before.get(channel)) for channel in self._numbers]

    def _reply(self) -> Iterator[str]:
        yield self.ask(MEASURE)
        while True:
            yield self.line()

    def _allow_for(self, channels: int) -> float:
        """Grow the time-out with the time that so many channels take, which is returned."""
        sending = BITS_IN_A_LINE / self._settings.baud if isinstance(self._settings.port, str) else 0.0
        scan_time = channels * (self._settings.channel_time + sending)
        self.timeout = self._settings.timeout + 2 * scan_time
        return scan_time


def _reading(channel: ChannelLine | None, before: ChannelLine | None) -> Reading:
    if channel is None:
        return Reading(float("nan"), "the logger no longer scans this channel")
    reading = number(channel.text)
    if before and before.mode != channel.mode and not reading.note:
        return Reading(reading.value, f"its mode changed from {before.mode} to {channel.mode}, which may move its zero")
    return reading


def _emulate(settings: Tds530Settings, wiring: Wiring) -> Emulator:
    from drivers.emulators.tds530 import Tds530Emulator

    return Tds530Emulator(wiring, settings.channel_time)


DRIVER = Driver(
    name="tds530",
    summary="Tokyo Sokki TDS-530 static strain logger, on LAN or RS-232.",
    inputs='channel numbers "0" to "999", as values scaled on the panel.',
    settings=Tds530Settings,
    create=Tds530,
    exclusive=lambda settings: settings.endpoint().address,
    emulate=_emulate,
    unconfirmed=(
        "The sign, padding and width of a value, and the first letter of its line: any are accepted.",
        "The text for an open or over-range gauge: whatever is not a number is an invalid reading.",
        "That strain is in µε unless a coefficient is set on the panel.",
        "The time for one channel, the factory line settings, and whether other TDS models answer alike.",
    ),
)


# As earlier releases named it.
Channel = ChannelLine
