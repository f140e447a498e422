"""A simulated operator, who does at once and exactly what a hand pump's instructions say."""

import math

from drivers.base import Wiring
from drivers.emulators.replies import LineEmulator

REST = 2.0  # seconds after which the stroke on the screen has caught up with the ram


class Operator(LineEmulator):
    """Hears "<stroke> <goal> <speed> <axis>" and "stop <axis>"."""

    def __init__(self, wiring: Wiring) -> None:
        self._rams = wiring.rams
        self._dial_zero: dict[str, float] = {}
        self._heard: dict[str, float] = {}
        self._busy_until = dict.fromkeys(wiring.rams, -math.inf)

    def answer(self, line: str, now: float) -> None:
        line = line.encode("latin-1").decode("utf-8")
        if line.startswith("stop "):
            self._rams[line[5:]].stop(now)
            self._busy_until[line[5:]] = min(self._busy_until[line[5:]], now)
        else:
            stroke, goal, speed, axis = line.split(" ", 3)
            self._work(axis, float(stroke), float(goal), float(speed), now)

    def _work(self, axis: str, stroke: float, goal: float, speed: float, now: float) -> None:
        """The operator watches a dial on the ram, and sets it by the screen when both are at rest."""
        ram = self._rams[axis]
        here = ram.set_point(now)
        if now > self._busy_until[axis] + REST and stroke != self._heard.get(axis):
            self._dial_zero[axis] = here - stroke
        self._heard[axis] = stroke
        low, high = sorted((here, here + goal - stroke))
        end = min(max(goal + self._dial_zero[axis], low), high)
        if abs(end - here) > 1e-9 and not ram.fault:
            ram.drive(now, end, speed)
            self._busy_until[axis] = now + abs(end - here) / speed
