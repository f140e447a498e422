"""What slow instruments share: a row for each request or each line, and no reply taken for another's."""

import math
import re
from collections.abc import Callable, Collection, Sequence
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, StrictInt, model_validator

from drivers.base import Block, Context, DeviceError, Endpoint, Input, Link, Unit
from drivers.links import LineSettings, Reader, tcp

Seconds = Annotated[float, Unit("s")]
LINE_ENDS = {"CRLF": b"\r\n", "CR": b"\r", "LF": b"\n"}
LONGEST_RETRY_PAUSE = 5.0  # real seconds that a caller may leave between a time-out and its next attempt
_NUMBER = re.compile(r"([-+]?) *((?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)")


class Reading(NamedTuple):
    """One input's value, with the device's own text if it is invalid."""

    value: float
    note: str = ""  # recorded when it first appears, and again only after it has changed


class LanOrSerialSettings(LineSettings):
    """A device that is on the network if `port` is a number, and on a serial line if it is a name."""

    host: str = Field("127.0.0.1", min_length=1, description="The device's network address.")
    port: StrictInt | str

    @model_validator(mode="after")
    def _one_way_to_connect(self) -> Self:
        if isinstance(self.port, int):
            if not 0 < self.port < 65536:
                raise ValueError("a TCP port is a number from 1 to 65535")
        elif not self.port or self.port.isdigit():
            raise ValueError('write a TCP port as a number without quotes, and a serial port by name, such as "COM3"')
        elif self.host != "127.0.0.1":
            raise ValueError(f'port "{self.port}" is a serial port, so remove `host`, or give the TCP port\'s number')
        return self

    def endpoint(self) -> Endpoint:
        return tcp(self.host, self.port) if isinstance(self.port, int) else Endpoint("serial", self.port, self.line())


def invalid(text: str, why: str, value: float = math.nan) -> Reading:
    """A reading that is not valid, with a note of what the device sent and why."""
    return Reading(value, f'"{text}" {why}')


def number(text: str, fault_codes: Collection[float] = ()) -> Reading:
    """Stricter than `float`, which would take "nan", "inf" and "1_0"."""
    match = _NUMBER.fullmatch(text.strip())
    if match is None or not math.isfinite(value := float(match[1] + match[2])):
        return invalid(text, "is not a number")
    return invalid(text, "is a fault code") if value in fault_codes else Reading(value)


def check_inputs(inputs: Sequence[Input], pattern: str, expected: str, *, scaled: bool = True) -> None:
    """Refuse an address that does not match `pattern`, and a raw signal from a device that has only `scaled` ones."""
    if not inputs:
        raise ValueError("no channel uses this device; add one, or remove the device")
    for wanted in inputs:
        if not re.fullmatch(pattern, wanted.address, re.ASCII):
            raise ValueError(f'input "{wanted.address}" must be {expected}')
        if scaled and wanted.signal != "value":
            raise ValueError(
                f'input "{wanted.address}": the device scales its own readings and cannot give {wanted.signal}. '
                "Declare the channel as an already scaled value, with its unit"
            )


def check_names(inputs: Sequence[Input], names: Collection[str], where: str, suffix: str = "") -> None:
    """Refuses an input that is not one of the names in the rig file."""
    pattern = f"(?:{'|'.join(map(re.escape, names))}){suffix}"
    check_inputs(inputs, pattern, f"one of the names in `{where}`: {', '.join(names)}", scaled=False)


class _Instrument:
    line_end = b"\r\n"
    symbols = ""  # Latin-1 characters that the device sends besides ASCII

    def __init__(self, endpoint: Endpoint, inputs: Sequence[Input], context: Context, timeout: float) -> None:
        self.inputs = inputs
        self.timeout = timeout
        self.clock = context.clock
        self._endpoint = endpoint
        self._context = context
        self._reader: Reader | None = None
        self._noted = [""] * len(inputs)

    @property
    def reader(self) -> Reader:
        if self._reader is None:
            raise DeviceError("the device is not open")
        return self._reader

    def close(self) -> None:
        reader, self._reader = self._reader, None
        if reader is not None:
            reader.close()

    def line(self) -> str:
        return self._text(self.reader.until(self.line_end, self.reader.deadline(self.timeout)))

    def _connect(self) -> Link:
        self.close()
        link = self._context.connect(self._endpoint)
        self._reader = Reader(link, self.clock)
        return link

    def _text(self, line: bytes) -> str:
        text = line.decode("latin-1").strip("\r\n")
        if any(character > "~" and character not in self.symbols for character in text):
            raise DeviceError(f"the line {line[:60]!r} is garbled; check the cable, the baud rate and the parity")
        return text

    def _block(self, times: Sequence[float], rows: Sequence[Sequence[Reading]]) -> Block:
        notes = []
        for row in rows:
            for column, (wanted, reading) in enumerate(zip(self.inputs, row, strict=True)):
                kind = re.sub(r"[-+\d]", "", reading.note)  # the same trouble with other digits is no news
                if kind and kind != self._noted[column]:
                    notes.append(f"input {wanted.address}: {reading.note}")
                self._noted[column] = kind
        values = np.array([[reading.value for reading in row] for row in rows], dtype=np.float64)
        return Block(np.array(times, dtype=np.float64), values.reshape(len(rows), len(self.inputs)), tuple(notes))


class Polled(_Instrument):
    """A `Device` that answers when asked. A subclass writes `scan` and `identify`.

    A scan is not one instant, so its row is stamped with its middle.
    """

    def __init__(
        self, endpoint: Endpoint, inputs: Sequence[Input], context: Context, timeout: float, interval: float
    ) -> None:
        super().__init__(endpoint, inputs, context, timeout)
        self.interval = interval
        self.scan_time = 0.0
        self._unanswered: float | None = None  # when the last scan began, if it failed

    @property
    def period(self) -> float:
        """The usual seconds from one reading to the next."""
        return max(self.interval, self.scan_time)

    def scan(self) -> Sequence[Reading]:
        """One reading of each input."""
        raise NotImplementedError

    def identify(self) -> dict[str, str]:
        """Called once replies are known to be in step with requests."""
        raise NotImplementedError

    def greet(self, link: Link) -> None:
        """The first exchange on a new link. Its reply may belong to an earlier request, so it is not used."""
        self.scan()

    def open(self) -> dict[str, str]:
        """Connect, and return the identity."""
        link = self._connect()
        try:
            if self._quiet_time():
                self.reader.discard(self.timeout / 4, limit=self.timeout)  # the rest of a reply that was given up
            quiet = self._quiet_time()
            self._unanswered = started = self.clock.now()
            self.greet(link)
            self.scan_time = max(self.scan_time, self.clock.now() - started)
            self.reader.discard(quiet, limit=self.timeout)
            identity = self.identify()
        except DeviceError:
            self.close()
            raise
        self._unanswered = None
        return identity

    def read(self) -> Block:
        """One scan, as a block of one row."""
        if self._reader is None or self._unanswered is not None:  # a reply that is still owed would pass for ours
            raise DeviceError("the device must be opened first")
        self._unanswered = started = self.clock.now()
        row = self.scan()
        self._unanswered, self.scan_time = None, self.clock.now() - started
        return self._block([started + self.scan_time / 2], [row])

    def send(self, command: str) -> None:
        """Send a line."""
        self.reader.write(command.encode("ascii") + self.line_end)

    def ask(self, request: str) -> str:
        """Send a line, and return the reply."""
        if stray := self.reader.available().strip(b"\r\n"):
            raise DeviceError(f"the device sent {stray[:40]!r} without being asked")
        self.send(request)
        return self.line()

    def _quiet_time(self) -> float:
        """How long the line must stay silent after the greeting's reply, to show that no other is on its way.

        These replies carry no tag. If the one that came was an earlier request's, the greeting's own follows it by
        about the time between the two requests.
        """
        serial = self._endpoint.transport == "serial" or self._endpoint.address.upper().startswith(("ASRL", "COM"))
        if not serial and self._endpoint.transport == "visa":
            return 0.0  # the link clears the instrument, in which a read without a query is an error
        if self._unanswered is None:
            return self.timeout / 2 if serial else 0.0  # a killed process may have left a request behind
        between = (self.clock.now() - self._unanswered) / self.clock.speed
        return self.timeout + min(between, self.timeout + LONGEST_RETRY_PAUSE)


class Streamed(_Instrument):
    """A `Device` that sends lines without being asked, about one each `period`."""

    interval = 0.0

    def __init__(
        self,
        endpoint: Endpoint,
        inputs: Sequence[Input],
        context: Context,
        *,
        decode: Callable[[str], Sequence[Reading]],
        identity: dict[str, str],
        timeout: float,
        period: float,
        line_end: bytes,
        symbols: str = "",
    ) -> None:
        super().__init__(endpoint, inputs, context, timeout + period)
        self.period = period
        self.line_end = line_end
        self.symbols = symbols
        self._decode = decode
        self._identity = identity
        self._unfinished = b""
        self._latest = 0.0

    def open(self) -> dict[str, str]:
        self._connect()
        try:
            self.reader.available()  # stale
            self.reader.until(self.line_end, self.reader.deadline(self.timeout))  # may lack its beginning
        except DeviceError:
            self.close()
            raise
        self._unfinished, self._latest = b"", self.clock.now()
        return self._identity

    def read(self) -> Block:
        deadline = self.reader.deadline(self.timeout)
        received = self._unfinished + self.reader.available()
        while self.line_end not in received:
            if self.clock.now() > deadline:
                raise DeviceError(f"{received[:40]!r} has no line end; check the line settings")
            received += self.reader.exactly(1, deadline) + self.reader.available()
        *lines, self._unfinished = received.split(self.line_end)
        rows = [self._decode(text) for line in lines if (text := self._text(line))]
        # Lines that waited in the buffer are spread over the time in which they came.
        earlier, self._latest = self._latest, self.clock.now()
        return self._block(np.linspace(earlier, self._latest, len(rows) + 1)[1:].tolist(), rows)
