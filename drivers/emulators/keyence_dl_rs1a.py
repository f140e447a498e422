"""A DL-RS1A with its row of amplifiers. Those that no channel uses read zero."""

import math

from drivers.base import Wiring
from drivers.emulators.replies import LineEmulator, Reply

DIGITS = {"GT2": (3, 4), "GT-70A": (3, 3), "IG": (2, 3), "IL": (3, 2)}  # before and after the point


class DlRs1aEmulator(LineEmulator):
    """Answers requests for every amplifier's value."""

    def __init__(self, wiring: Wiring, amplifiers: int, family: str = "GT2", byte_time: float = 12 / 9600) -> None:
        self._sample = wiring.sample
        self._wired = {int(wired.address): wired for wired in wiring.inputs}
        self._amplifiers = amplifiers
        self._digits = DIGITS[family]
        self._byte_time = byte_time

    def answer(self, line: str, now: float) -> Reply:
        if line == "M0":
            text = ",".join(["M0", *(self._value(position, now) for position in range(self._amplifiers))])
        else:
            text = f"ER,{line[:2]},00"
        data = text.encode("latin-1") + self.terminator
        return Reply(data, len(data) * self._byte_time)

    def _value(self, position: int, now: float) -> str:
        value = self._sample(self._wired[position], now) if position in self._wired else 0.0
        whole, decimals = self._digits
        if math.isnan(value):
            return f"+{'E' * whole}.{'E' * decimals}"
        if abs(value) > 10**whole - 3 * 10**-decimals:
            return f"{'-' if value < 0 else '+'}{'9' * whole}.{'9' * decimals}"
        return f"{value:+0{whole + decimals + 2}.{decimals}f}"
