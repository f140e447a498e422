"""A TDS-530, which reads its channels in turn and sends each line as it goes."""

import math
from datetime import datetime, timedelta
from functools import partial

from drivers.base import Input, Wiring
from drivers.emulators.timetable import Timetable
from drivers.unit_names import same_unit

SWITCHED_ON = datetime(2025, 12, 1, 10, 15, 30)


class Tds530Emulator:
    """The logger. Each connection has a scan of its own."""

    def __init__(self, wiring: Wiring, channel_time: float = 0.04) -> None:
        self.wiring = wiring
        self.channel_time = channel_time

    def connect(self, now: float) -> "_Connection":
        return _Connection(self)


class _Connection(Timetable):
    def __init__(self, logger: Tds530Emulator) -> None:
        super().__init__()
        self._logger = logger
        self._received = b""

    def receive(self, data: bytes, now: float) -> None:
        *commands, self._received = (self._received + data).split(b"\r\n")
        for command in commands:
            start = max(now, self.entries[-1][0]) if self.entries else now
            if command == b"ST":
                self._scan(start)
            else:
                self.entries.append((start, lambda due: b"ERR\r\n"))

    def _scan(self, due: float) -> None:
        self.entries.append((due, lambda at: f"{SWITCHED_ON + timedelta(seconds=at):%Y/%m/%d %H:%M:%S}\r\n".encode()))
        for _, wired in sorted({int(wired.address): wired for wired in self._logger.wiring.inputs}.items()):
            due += self._logger.channel_time
            self.entries.append((due, partial(self._line, wired)))
        self.entries.append((due, lambda at: b"END       \r\n"))

    def _line(self, wired: Input, now: float) -> bytes:
        value = self._logger.wiring.sample(wired, now)
        places = (0,) if same_unit(wired.unit, "µε") else (5, 4, 3, 2, 1, 0)
        fitting = (text for decimals in places if len(text := f"{value:+08.{decimals}f}") == 8)
        shown = next(fitting, "*" * 8) if math.isfinite(value) else "*" * 8
        return f"M{int(wired.address):03}  {shown}\r\n".encode()
