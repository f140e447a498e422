"""A whole test in a bounded number of rows, for plots."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

_FOLDS, _FOLDED_FROM = 128, 500  # rows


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


def telling_rows(blocks: Sequence[NDArray[np.float64]], most: int) -> NDArray[np.intp]:
    """About `most` rows of blocks that stand side by side: evenly spaced ones, and each stretch's extremes.

    A channel's first invalid reading in a stretch is among them. It is quickest on blocks that are stored by columns.
    """
    count, width = len(blocks[0]), sum(block.shape[1] for block in blocks)
    stretch = -(-count // max(most // (4 * width), 1))
    kept = np.zeros(count, dtype=bool)
    kept[:: -(-2 * count // most)] = kept[-1] = True
    for block in blocks:
        for start in range(0, count, stretch):
            kept[start + _extreme_rows(block[start : start + stretch].T)] = True
    return np.flatnonzero(kept)


def column_extremes(block: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each column's lowest and highest valid value."""
    if len(block) < _FOLDED_FROM:
        return np.fmin.reduce(block), np.fmax.reduce(block)
    return np.fmin.reduce(_folded(np.fmin, block)), np.fmax.reduce(_folded(np.fmax, block))


def _folded(extreme: np.ufunc, block: NDArray[np.float64]) -> NDArray[np.float64]:
    """Row i of n holds the extremes of rows i, i + n and so on. Numpy is several times quicker on such long rows."""
    whole = len(block) // _FOLDS * _FOLDS
    folded = extreme.reduce(block[:whole].reshape(-1, _FOLDS, block.shape[1]))
    folded[: len(block) - whole] = extreme(folded[: len(block) - whole], block[whole:])
    return np.asarray(folded)


def _extreme_rows(columns: NDArray[np.float64]) -> NDArray[np.intp]:
    """The rows that hold each column's lowest and highest valid value, and its first invalid one."""
    rows = [columns.argmin(axis=1), columns.argmax(axis=1)]  # both stop at the first NaN
    broken = columns[np.isnan(columns[np.arange(len(columns)), rows[0]])]
    if len(broken):
        rows += [(broken == extreme.reduce(broken, axis=1)[:, None]).argmax(axis=1) for extreme in (np.fmin, np.fmax)]
    return np.concatenate(rows)


def thinned(rows: Mapping[str, NDArray[np.float64]], most: int) -> dict[str, NDArray[np.float64]]:
    """About `most` of the rows, with each channel's extremes among them."""
    if len(next(iter(rows.values()))) <= most:
        return dict(rows)
    kept = telling_rows([np.array(list(rows.values())).T], most)
    return {name: column[kept] for name, column in rows.items()}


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
