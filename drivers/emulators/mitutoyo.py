"""Mitutoyo gauges: ID-H indicators, and an interface that sends the 01A line."""

from drivers.base import Wiring
from drivers.emulators.replies import LineEmulator
from drivers.emulators.timetable import StreamingEmulator
from drivers.unit_names import standard_unit


class IdHEmulator(LineEmulator):
    """Its error replies are not known, so it is silent where it has no reading."""

    latency = 0.02

    def __init__(self, wiring: Wiring) -> None:
        self._sample = wiring.sample
        self._wired = {wired.address.zfill(2): wired for wired in wiring.inputs}

    def answer(self, line: str, now: float) -> str | None:
        if line[:2] != "GA" or (wired := self._wired.get(line[2:])) is None:
            return None
        value, decimals = self._sample(wired, now), 4 if standard_unit(wired.unit) == "mm" else 5
        return f"GN{line[2:]},{value:+010.{decimals}f}" if abs(value) < 999 else None


class InterfaceEmulator(StreamingEmulator):
    """Sends an 01A line for each gauge."""

    terminator = b"\r"
    latency = 0.02

    def __init__(self, wiring: Wiring, every: float | None = None) -> None:
        self.every = every
        self._sample = wiring.sample
        self._wired = {wired.address: wired for wired in wiring.inputs}

    def answer(self, line: str, now: float) -> str | None:
        return self._reading(line, now) if len(line) == 1 and line.isdigit() else None

    def unasked(self, now: float) -> str:
        return self._reading(next(iter(self._wired)), now)

    def _reading(self, channel: str, now: float) -> str:
        if wired := self._wired.get(channel):
            value, decimals = self._sample(wired, now), 3 if standard_unit(wired.unit) == "mm" else 5
            if abs(value) < 10 ** (7 - decimals) - 1:
                return f"0{channel}A{value:+09.{decimals}f}"
        return f"9{channel}1"
