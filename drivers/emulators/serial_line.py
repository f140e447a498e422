"""An instrument that fills in the layout of its rig file."""

import math
import re
from typing import Protocol

from drivers.base import Wiring
from drivers.emulators.timetable import StreamingEmulator


class LineFormat(Protocol):
    """The keys of the rig file that say what the instrument sends."""

    @property
    def layout(self) -> str: ...

    @property
    def request(self) -> str: ...

    @property
    def interval(self) -> float: ...

    @property
    def invalid(self) -> tuple[float, ...]: ...

    @property
    def decimal_mark(self) -> str: ...


class SerialLineEmulator(StreamingEmulator):
    """Sends its line when asked, or at a fixed interval."""

    def __init__(self, wiring: Wiring, settings: LineFormat, terminator: bytes) -> None:
        self.terminator = terminator
        self.every = None if settings.request else settings.interval
        self._settings = settings
        self._sample = wiring.sample
        self._wired = {wired.address: wired for wired in wiring.inputs}

    def answer(self, line: str, now: float) -> str | None:
        return self.unasked(now) if line == self._settings.request else None

    def unasked(self, now: float) -> str:
        return re.sub(r"\{(.*?)\}", lambda field: self._number(field[1], now), self._settings.layout)

    def _number(self, name: str, now: float) -> str:
        value = self._sample(self._wired[name], now) if name in self._wired else 0.0
        if not math.isfinite(value):
            if not self._settings.invalid:
                return "****"
            value = self._settings.invalid[0]
        return repr(round(float(value), 7)).replace(".", self._settings.decimal_mark)
