"""Remove spikes: from rows as they arrive, in a way that blocks cannot change, and from a short series."""

import numpy as np

MEDIAN_ROWS = 5
BURST_ROWS = 32
BURST_JUMP = 0.03
"""A burst is a jump in load by this share, far faster than it was moving, that is gone within BURST_ROWS rows."""
CONTEXT_ROWS = 4


def lone_leaps(values: np.ndarray) -> np.ndarray:
    """Which values leap away from both neighbours by more than three of the steps around them."""
    leaps = np.zeros(len(values), bool)
    if len(values) >= 5:
        steps = np.diff(values)
        leap = np.minimum(np.abs(steps[:-1]), np.abs(steps[1:])) * (steps[:-1] * steps[1:] < 0)
        sizes = np.abs(np.concatenate([steps[2:3], steps, steps[-3:-2]]))
        usual = np.maximum(np.maximum(sizes[:-3], sizes[3:]), np.sort(sizes)[len(sizes) // 2])
        leaps[1:-1] = leap > 3 * usual
    return leaps


def running_median(rows: np.ndarray) -> np.ndarray:
    """The median of every five successive columns. It removes spikes and leaves a ramp as it is."""
    a, b, c, d, e = (rows[..., i : rows.shape[-1] - 4 + i] for i in range(MEDIAN_ROWS))
    low = np.maximum(np.minimum(a, b), np.minimum(d, e))
    high = np.minimum(np.maximum(a, b), np.maximum(d, e))
    return np.maximum(np.minimum(low, high), np.minimum(np.maximum(low, high), c))


class SpikeFilter:
    """A running median that carries on from block to block, and so answers two rows late."""

    def __init__(self, channels: int) -> None:
        self._filled = np.empty((channels, 0))
        self._missing = np.empty((channels, 0), bool)

    def add(self, rows: np.ndarray) -> np.ndarray:
        """The filtered rows, with one more channel: the newest load, as far as the trend before it vouches for it."""
        filled = np.concatenate([self._filled, rows], axis=1)
        missing = np.concatenate([self._missing, np.isnan(rows)], axis=1)
        for channel in np.flatnonzero(missing.any(axis=1)):
            known = np.where(np.isnan(filled[channel]), 0, np.arange(filled.shape[1]))
            filled[channel] = filled[channel, np.maximum.accumulate(known)]
        self._filled, self._missing = filled[:, 1 - MEDIAN_ROWS :].copy(), missing[:, 1 - MEDIAN_ROWS :].copy()
        if filled.shape[1] < MEDIAN_ROWS:
            return np.empty((len(rows) + 1, 0))
        smooth = running_median(filled)
        smooth[missing[:, 2:-2]] = np.nan
        raw, middle = np.abs(filled[0]), np.abs(smooth[0])
        trend = middle + 3 * (middle - np.maximum(raw[:-4], raw[1:-3]))
        return np.vstack([smooth, np.maximum(middle, np.minimum(raw[4:], trend))])


class BurstGate:
    """Drops bursts in the load that are too long for the median. One of them would pass for the peak for ever.

    Rows wait here only after a jump, until it is known whether the load stays up.
    """

    def __init__(self, channels: int) -> None:
        self._waiting = np.empty((channels, 0))
        self._before = np.empty(0)
        self._passed = 0

    @property
    def waiting_load(self) -> float:
        return float(np.abs(self._waiting[0]).max(initial=0.0))

    def add(self, rows: np.ndarray) -> np.ndarray:
        rows = np.concatenate([self._waiting, rows], axis=1)
        if not len(self._before):
            self._before = np.abs(rows[0, :1]).repeat(CONTEXT_ROWS)
        load = np.concatenate([self._before, np.abs(rows[0])])
        previous = load[CONTEXT_ROWS - 1 : -1]
        step = load[CONTEXT_ROWS:] - previous
        jumps = np.flatnonzero((step > BURST_JUMP * previous) & (step > 5 * np.abs(previous - load[:-CONTEXT_ROWS])))
        decided, keep = rows.shape[1], np.ones(rows.shape[1], bool)
        if len(jumps):
            # A short record cannot spare its last rows, so the wait grows with the record.
            wait = np.minimum((self._passed + jumps) // 100, BURST_ROWS)
            offsets = np.arange(BURST_ROWS)
            ahead = np.concatenate([load[CONTEXT_ROWS:], np.full(BURST_ROWS, np.inf)])[jumps[:, None] + offsets]
            back = (ahead < (previous + step / 2)[jumps, None]) & (offsets < wait[:, None])
            back = np.logical_or.accumulate(back, axis=1)
            keep[(jumps[:, None] + offsets)[~back & back[:, -1:]]] = False
            decided = int(jumps[~back[:, -1] & (jumps + wait > decided)].min(initial=decided))
        self._passed += decided
        self._waiting, self._before = rows[:, decided:].copy(), load[decided : decided + CONTEXT_ROWS].copy()
        return rows[:, :decided] if keep.all() else rows[:, :decided][:, keep[:decided]]
