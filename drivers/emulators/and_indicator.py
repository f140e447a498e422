"""A&D indicators on one line. Each shows a mass, unless its channel is in newtons."""

import math

from drivers.base import Wiring
from drivers.emulators.timetable import StreamingEmulator
from drivers.unit_names import standard_unit

# For a channel's unit: the unit on the display, and how many of those make one.
DISPLAYS = {
    "N": (" N", 1.0),
    "kN": ("kN", 1.0),
    "MN": ("kN", 1000.0),
    "kgf": ("kg", 1.0),
    "tf": (" t", 1.0),
    "lbf": ("lb", 1.0),
    "kip": ("lb", 1000.0),
}


class IndicatorEmulator(StreamingEmulator):
    """Answers requests, or streams its display."""

    def __init__(self, wiring: Wiring, baud: int = 2400, terminator: bytes = b"\r\n", every: float | None = None):
        self.terminator = terminator
        self.every = every
        self.latency = 18 * 10 / baud
        self._sample = wiring.sample
        self._wired = {}
        for wired in wiring.inputs:
            *address, kind = wired.address.split(".")
            self._wired["@" + address[0].zfill(2) if address else "", "GS" if kind == "gross" else "NT"] = wired

    def answer(self, line: str, now: float) -> str | None:
        address = line[:3] if line.startswith("@") else ""
        kinds = [kind for other, kind in self._wired if other == address]
        if not kinds:
            return None
        kind = {"RW": kinds[0], "RG": "GS", "RN": "NT"}.get(line[len(address) :])
        return self._data(address, kind, now) if kind in kinds else address + "?"

    def unasked(self, now: float) -> str:
        return self._data(*next(iter(self._wired)), now)

    def _data(self, address: str, kind: str, now: float) -> str:
        wired = self._wired[address, kind]
        unit, factor = DISPLAYS[standard_unit(wired.unit)]
        value = self._sample(wired, now) * factor
        for decimals in (4, 3, 2, 1, 0) if math.isfinite(value) else ():
            if len(digits := f"{round(value, decimals) + 0.0:+08.{decimals}f}") == 8:
                return f"{address}ST,{kind},{digits}{unit}"
        return f"{address}OL,{kind},{'-' if value < 0 else '+'}     . {unit}"
