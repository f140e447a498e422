"""A SCPI instrument that knows just the commands of its rig file."""

import math
from collections.abc import Collection, Mapping

from drivers.base import Input, Wiring
from drivers.emulators.replies import LineEmulator


class ScpiEmulator(LineEmulator):
    """Answers the rig file's queries with the wired values."""

    terminator = b"\n"

    def __init__(
        self, wiring: Wiring, queries: Mapping[str, str], setup: Collection[str], identify: str, error_query: str
    ) -> None:
        self._sample = wiring.sample
        self._setup = setup
        self._identify = identify
        self._error_query = error_query
        self._errors: list[str] = []
        self._columns: dict[str, dict[int, Input]] = {}
        for wired in wiring.inputs:
            name, *column = wired.address.split(".")
            self._columns.setdefault(queries[name], {})[int(column[0]) if column else 1] = wired

    def answer(self, line: str, now: float) -> str | None:
        if columns := self._columns.get(line):
            return ",".join(self._number(columns.get(column), now) for column in range(1, max(columns) + 1))
        if line == self._identify:
            return "Bucklab,Simulated SCPI instrument,0,1.0"
        if line == self._error_query:
            return self._errors.pop(0) if self._errors else '+0,"No error"'
        if line == "*CLS":
            self._errors.clear()
        elif line not in self._setup:
            self._errors.append('-113,"Undefined header"')
        return None

    def _number(self, wired: Input | None, now: float) -> str:
        value = self._sample(wired, now) if wired else 0.0
        return f"{9.91e37 if math.isnan(value) else min(max(value, -9.9e37), 9.9e37):+.8E}"
