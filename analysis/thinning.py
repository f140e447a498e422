"""A whole test in a bounded number of rows, for plots."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray


class Trace:
    """Keeps real rows: from each stretch of the test, those where some channel is highest or lowest.

    So no peak is lost, and any two channels can be plotted against each other.
    """

    def __init__(self, names: Sequence[str], capacity: int = 3000) -> None:
        self.names = tuple(dict.fromkeys(names))
        self.seen = 0
        self._capacity = max(capacity, 16 * len(self.names))
        self._stretch = 1
        self._numbers = np.empty(0, dtype=np.int64)
        self._values = np.empty((0, len(self.names)))

    def add(self, rows: Mapping[str, NDArray[np.float64]]) -> None:
        new = np.column_stack([rows[name] for name in self.names])
        numbers = np.concatenate([self._numbers, self.seen + np.arange(len(new))])
        values = np.concatenate([self._values, new])
        self.seen += len(new)
        while len(numbers) > self._capacity:
            self._stretch = max(self._stretch, self.seen // self._capacity)
            kept = _extremes(numbers // self._stretch, values)
            numbers, values = numbers[kept], values[kept]
            if len(numbers) > 0.75 * self._capacity:
                self._stretch *= 2
        self._numbers, self._values = numbers, values

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        return self._values[:, self.names.index(name)]

    def __len__(self) -> int:
        return len(self._values)


def thinned(rows: Mapping[str, NDArray[np.float64]], most: int) -> dict[str, NDArray[np.float64]]:
    """About `most` real rows of one block, in a single pass: evenly spaced ones, and each stretch's extremes."""
    count = len(next(iter(rows.values())))
    if count <= most:
        return dict(rows)
    stretch = -(-count // max(most // (4 * len(rows)), 1))
    values = np.array(list(rows.values()))
    kept = np.zeros(count, dtype=bool)
    kept[:: -(-2 * count // most)] = kept[-1] = True
    for start in range(0, count, stretch):
        part = values[:, start : start + stretch]
        for find, never in ((np.argmin, np.inf), (np.argmax, -np.inf)):
            found = find(part, axis=1)  # a channel's first invalid reading, if it has one
            kept[start + found] = True
            if len(spoilt := part[np.isnan(part[np.arange(len(part)), found])]):
                kept[start + find(np.where(np.isnan(spoilt), never, spoilt), axis=1)] = True
    return dict(zip(rows, values[:, np.flatnonzero(kept)], strict=True))


def _extremes(stretches: NDArray[np.int64], values: NDArray[np.float64]) -> NDArray[np.bool_]:
    starts = np.flatnonzero(np.diff(stretches, prepend=-1))
    lengths = np.diff(starts, append=len(stretches))
    kept = np.zeros(len(values), dtype=bool)
    kept[[0, -1]] = True
    for column in values.T:
        for extreme in (np.fmin, np.fmax):
            hits = np.flatnonzero(column == np.repeat(extreme.reduceat(column, starts), lengths))
            kept[hits[np.diff(stretches[hits], prepend=-1) > 0]] = True
    return kept
