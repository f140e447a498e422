"""Reduce any number of rows to the first-loading path, in bounded memory and whatever the blocks they come in."""

from collections.abc import Iterator

import numpy as np

from analysis.buckling.path import cell_width, run_starts, tally

MEDIAN_ROWS = 5
SAG = 0.01
"""Rows further than this share below the highest load so far belong to an unloading, and are left out."""
JITTERS_OF_NOISE = 15
"""Load within this many jitters (about seven standard deviations) of another cannot be told from it."""


def running_median(rows: np.ndarray) -> np.ndarray:
    """The median of every five successive columns. It removes spikes and leaves a ramp as it is."""
    a, b, c, d, e = (rows[..., i : rows.shape[-1] - 4 + i] for i in range(MEDIAN_ROWS))
    low = np.maximum(np.minimum(a, b), np.minimum(d, e))
    high = np.minimum(np.maximum(a, b), np.maximum(d, e))
    return np.maximum(np.minimum(low, high), np.minimum(np.maximum(low, high), c))


def running(operation: np.ufunc, before: float, values: np.ndarray) -> np.ndarray:
    """Carry on a running sum or maximum. The result starts with `before`."""
    return operation.accumulate(np.concatenate([[before], values]))


class SpikeFilter:
    """A running median that carries on from block to block, and so answers two rows late."""

    def __init__(self, channels: int) -> None:
        self._filled = np.empty((channels, 0))
        self._missing = np.empty((channels, 0), bool)

    def add(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The filtered rows, and for each the newest load as far as the trend before it vouches for it."""
        filled = np.concatenate([self._filled, rows], axis=1)
        missing = np.concatenate([self._missing, np.isnan(rows)], axis=1)
        for channel in np.flatnonzero(missing.any(axis=1)):
            known = np.where(np.isnan(filled[channel]), 0, np.arange(filled.shape[1]))
            filled[channel] = filled[channel, np.maximum.accumulate(known)]
        self._filled, self._missing = filled[:, 1 - MEDIAN_ROWS :].copy(), missing[:, 1 - MEDIAN_ROWS :].copy()
        if filled.shape[1] < MEDIAN_ROWS:
            return rows[:, :0], rows[0, :0]
        smooth = running_median(filled)
        smooth[missing[:, 2:-2]] = np.nan
        raw, middle = np.abs(filled[0]), np.abs(smooth[0])
        trend = middle + 3 * (middle - np.maximum(raw[:-4], raw[1:-3]))
        return smooth, np.maximum(middle, np.minimum(raw[4:], trend))


class Stream:
    """Sums the rows by the cell that the highest load so far lies in.

    A cell is thus one stretch of the test, and a closed cell never changes but to merge with its neighbour. Rows
    since the last new high wait in `_pending`: if the load never rises again, they were past the peak.
    """

    def __init__(self, channels: int) -> None:
        self.peak = 0.0
        self._filter = SpikeFilter(channels)
        self._cells = np.zeros(1)
        self._sums = np.zeros((3, channels, 1))
        self._pending = np.zeros((3, channels))
        self._level = 0.0
        self._recent = np.empty(0)
        self._jitter_sum = 0.0
        self._count = 0

    @property
    def sums(self) -> np.ndarray:
        return self._sums[:, :, self._sums[0, 0] > 0]

    def add(self, rows: np.ndarray) -> Iterator[float]:
        """Take rows as (channel, row). Yields the peak so far whenever a cell closes under a load clear of noise."""
        rows, newest = self._filter.add(rows)
        if not len(newest):
            return
        load = np.abs(rows[0])
        levels = running(np.maximum, self._level, load)
        level, noise = levels[1:], JITTERS_OF_NOISE * self._jitter(rows[0])
        peaks = running(np.maximum, self.peak, newest)[1:]
        tallies = tally(rows, load >= level - np.maximum(SAG * level, noise))
        settled = int(np.searchsorted(levels, levels[-1]))
        if settled:
            self._sums[:, :, -1] += self._pending
            self._pending[:] = 0
            width = cell_width(level[:settled])
            cells = np.floor(level[:settled] / width) * width
            starts = run_starts(cells)
            sums = np.add.reduceat(tallies[:, :, :settled], starts, axis=2)
            for index, start in enumerate(starts):
                if cells[start] != self._cells[-1]:
                    if level[start] > 4 * noise[start]:
                        yield float(peaks[start])
                    self._open(cells[start])
                self._sums[:, :, -1] += sums[:, :, index]
        self._pending += tallies[:, :, settled:].sum(axis=2)
        self._level, self.peak = float(levels[-1]), float(peaks[-1])

    def _jitter(self, load: np.ndarray) -> np.ndarray:
        """The mean size of the load's second differences so far: noise, without the ramp."""
        joined = np.concatenate([self._recent if len(self._recent) else load[[0, 0]], load])
        sums = running(np.add, self._jitter_sum, np.abs(joined[2:] - 2 * joined[1:-1] + joined[:-2]))[1:]
        counts = self._count + np.arange(1, len(load) + 1)
        self._recent, self._jitter_sum, self._count = joined[-2:].copy(), sums[-1], counts[-1]
        return sums / counts

    def _open(self, cell: float) -> None:
        width = cell_width(cell)
        if width != cell_width(self._cells[-1]):
            cells = np.floor(self._cells / width) * width
            starts = run_starts(cells)
            self._cells, self._sums = cells[starts], np.add.reduceat(self._sums, starts, axis=2)
        self._cells = np.append(self._cells, cell)
        self._sums = np.concatenate([self._sums, np.zeros((*self._pending.shape, 1))], axis=2)
