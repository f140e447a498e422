"""Reduce any number of rows to the first-loading path, in bounded memory and whatever the blocks they come in."""

from collections.abc import Iterator

import numpy as np

from analysis.buckling.path import SAG, cell_width, run_starts, tally
from analysis.buckling.spikes import BurstGate, SpikeFilter

JITTERS_OF_NOISE = 15
"""Load within this many jitters (about seven standard deviations) of another cannot be told from it."""


def running(operation: np.ufunc, before: float, values: np.ndarray) -> np.ndarray:
    """Carry on a running sum or maximum. The result starts with `before`."""
    return operation.accumulate(np.concatenate([[before], values]))


class Stream:
    """Sums the rows by the cell that the highest load so far lies in.

    A cell is thus one stretch of the test, and a closed cell never changes but to merge with its neighbour. Rows
    since the last new high wait in `_pending`: if the load never rises again, they were past the peak.
    """

    def __init__(self, channels: int) -> None:
        self._peak = 0.0
        self._filter = SpikeFilter(channels)
        self._gate = BurstGate(channels + 1)
        self._cells = np.zeros(1)
        self._sums = np.zeros((3, channels, 1))
        self._pending = np.zeros((3, channels))
        self.level = 0.0
        self._recent = np.empty(0)
        self._jitter_sum = 0.0
        self._count = 0

    @property
    def peak(self) -> float:
        return max(self._peak, self._gate.waiting_load)

    @property
    def loaded(self) -> bool:
        """Whether the load has ever stood clear of its own noise."""
        return bool(self.level * self._count > JITTERS_OF_NOISE * self._jitter_sum)

    @property
    def sums(self) -> np.ndarray:
        return self._sums[:, :, self._sums[0, 0] > 0]

    def add(self, rows: np.ndarray) -> Iterator[float]:
        """Take rows as (channel, row), pausing with the peak so far at each new cell that is clear of the noise."""
        filtered = self._gate.add(self._filter.add(rows))
        if not filtered.shape[1]:
            return
        rows, load = filtered[:-1], np.abs(filtered[0])
        levels, peaks = running(np.maximum, self.level, load), running(np.maximum, self._peak, filtered[-1])[1:]
        level, noise = levels[1:], JITTERS_OF_NOISE * self._jitter(rows[0])
        tallies = tally(rows, load >= level - np.maximum(SAG * level, noise))
        settled = int(np.searchsorted(levels, levels[-1]))
        if settled:
            for row in self._settle(level[:settled], tallies[:, :, :settled]):
                if level[row] > 4 * noise[row]:
                    yield float(peaks[row])
        self._pending += tallies[:, :, settled:].sum(axis=2)
        self.level, self._peak = float(levels[-1]), float(peaks[-1])

    def _settle(self, level: np.ndarray, tallies: np.ndarray) -> Iterator[int]:
        """Add rows to their cells, pausing after each row that opens one."""
        self._sums[:, :, -1] += self._pending
        self._pending[:] = 0
        width = cell_width(level)
        cells = np.floor(level / width) * width
        starts = run_starts(cells)
        for start, end in zip(starts, [*starts[1:], len(cells)], strict=True):
            if cells[start] != self._cells[-1]:
                self._open(cells[start], tallies[:, :, start])
                yield start
                start += 1
            self._sums[:, :, -1] += tallies[:, :, start:end].sum(axis=2)

    def _jitter(self, load: np.ndarray) -> np.ndarray:
        """The mean size of the load's second differences so far: noise, without the ramp."""
        joined = np.concatenate([self._recent if len(self._recent) else load[[0, 0]], load])
        sums = running(np.add, self._jitter_sum, np.abs(joined[2:] - 2 * joined[1:-1] + joined[:-2]))[1:]
        counts = self._count + np.arange(1, len(load) + 1)
        self._recent, self._jitter_sum, self._count = joined[-2:].copy(), sums[-1], counts[-1]
        return sums / counts

    def _open(self, cell: float, first_row: np.ndarray) -> None:
        width = cell_width(cell)
        if width != cell_width(self._cells[-1]):
            cells = np.floor(self._cells / width) * width
            starts = run_starts(cells)
            self._cells, self._sums = cells[starts], np.add.reduceat(self._sums, starts, axis=2)
        self._cells = np.append(self._cells, cell)
        self._sums = np.concatenate([self._sums, first_row[:, :, None]], axis=2)
