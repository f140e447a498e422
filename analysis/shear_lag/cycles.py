"""Readings against a load that goes up and down, reduced as they arrive. Memory does not grow with the test."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_BAND = 0.02  # of the greatest load: a row this near to a cycle's top or bottom belongs to it
_SLIGHT = 0.1  # of the greatest load: a smaller cycle is only seating or noise
_MOST_CYCLES = 1000


@dataclass(frozen=True, eq=False)
class Cycle:
    """The change of load and of each channel, from the bottom of a cycle to its top."""

    level: float
    load: Array  # by channel: the rise of the load's magnitude from the bottom before; 0 if the channel was invalid
    change: Array  # and of the channel


class Cycles:
    """Finds each cycle's top and the bottom before it, and averages the rows there."""

    def __init__(self, channels: int) -> None:
        self.done: deque[Cycle] = deque(maxlen=_MOST_CYCLES)
        self._sums = np.zeros((3, channels))  # count, Σ load, Σ reading, around the present extreme
        self._bottom = np.full((2, channels), math.nan)
        self._rising, self._extreme, self._greatest = False, math.inf, 0.0

    def add(self, load: Array, readings: Array) -> None:
        """`load` is a magnitude; `readings` are by row and channel."""
        rows: list[int] = []
        for row, value in enumerate(load.tolist()):
            self._greatest = max(self._greatest, value)
            band = _BAND * self._greatest
            beyond = value - self._extreme if self._rising else self._extreme - value
            turned = value < self._extreme / 2 if self._rising else -beyond > _SLIGHT * self._greatest
            if turned:
                self._gather(load[rows], readings[rows])
                self._turn()
            if turned or beyond > band:
                self._sums[:], self._extreme, rows = 0.0, value, [row]
            elif beyond >= -band:
                rows.append(row)
        self._gather(load[rows], readings[rows])

    def counted(self) -> list[Cycle]:
        """The first is a preload, which counts only while there is no other."""
        cycles = [cycle for cycle in self.done if cycle.level >= _SLIGHT * self._greatest]
        return cycles[1:] or cycles

    def _gather(self, load: Array, readings: Array) -> None:
        valid = np.isfinite(readings)
        self._sums += [valid.sum(axis=0), load @ valid, np.where(valid, readings, 0.0).sum(axis=0)]

    def _turn(self) -> None:
        means = self._sums[1:] / np.where(self._sums[0] > 0, self._sums[0], math.nan)
        if self._rising:
            level = self._sums[1].sum() / self._sums[0].sum() if self._sums[0].any() else self._extreme
            self.done.append(Cycle(float(level), *np.nan_to_num(means - self._bottom)))
        self._bottom, self._rising = means, not self._rising


@dataclass(frozen=True, eq=False)
class Parabolas:
    """Each channel's least-squares fits over the range of load; NaN where too few different loads were read."""

    rise: Array  # of the straight line, from the least load to the greatest
    bow: Array  # of the parabola from its chord
    leverage: Array  # its standard error over the scatter
    scatter: Array  # about the parabola


class LoadFit:
    """Running sums for a parabola through each channel against load."""

    def __init__(self, channels: int) -> None:
        self._load_powers, self._moments = np.zeros((5, channels)), np.zeros((3, channels))
        self._squares = np.zeros(channels)
        self.lowest, self.highest = math.inf, -math.inf

    @property
    def range(self) -> float:
        return max(self.highest - self.lowest, 0.0)

    def add(self, load: Array, readings: Array) -> None:
        valid, powers = np.isfinite(readings), np.vander(load, 5, increasing=True).T
        readings = np.where(valid, readings, 0.0)
        self._load_powers += powers @ valid
        self._moments += powers[:3] @ readings
        self._squares += (readings**2).sum(axis=0)
        self.lowest, self.highest = load.min(initial=self.lowest), load.max(initial=self.highest)

    def parabolas(self) -> Parabolas:
        fits = np.full((4, len(self._squares)), math.nan)
        if not self.range:
            return Parabolas(*fits)
        middle, half = (self.highest + self.lowest) / 2, self.range / 2
        # To a load that runs from −1 to 1, in which the equations are well conditioned.
        rescale = np.array([[1, 0, 0], [-middle, 1, 0], [middle**2, -2 * middle, 1]]) / half ** np.arange(3)[:, None]
        normals = rescale @ self._load_powers.T[:, np.add.outer(range(3), range(3))] @ rescale.T
        for channel, (normal, moments) in enumerate(zip(normals, self._moments.T @ rescale.T, strict=True)):
            if _solvable(normal[:2, :2]):
                fits[0, channel] = 2 * np.linalg.solve(normal[:2, :2], moments[:2])[1]
            if _solvable(normal):
                inverse = np.linalg.inv(normal)
                left = max(self._squares[channel] - moments @ inverse @ moments, 0.0)
                scatter = math.sqrt(left / max(normal[0, 0] - 3, 1))
                fits[1:, channel] = abs(inverse[2] @ moments), math.sqrt(inverse[2, 2]), scatter
        return Parabolas(*fits)


def _solvable(normal: Array) -> bool:
    values = np.linalg.eigvalsh(normal)
    return bool(values[0] > 1e-4 * values[-1])
