"""The loading path of a short table, where every row counts and rows may have been typed in any order."""

import numpy as np

from analysis.buckling.path import SAG, cell_width, run_starts, tally
from analysis.buckling.spikes import lone_leaps

TABLE_ROWS = 100
"""Up to this many rows are a table. A running median would blunt so coarse a record."""


def table_sums(rows: np.ndarray) -> tuple[np.ndarray, float]:
    """Sums for each load cell and the peak load, from rows as (channel, row)."""
    rows = rows[:, ~lone_leaps(rows[0])]
    load = np.abs(rows[0])
    peak = float(load.max())
    keep = load >= np.maximum.accumulate(load) - SAG * peak
    keep[load.argmax() + 1 :] = False
    if not keep.all() and (_shuffled(load) or _retraces(rows, keep)):
        keep[:] = True
    rows = rows[:, keep]
    rows = rows[:, np.argsort(rows[0], kind="stable")]
    starts = run_starts(np.round(rows[0] / cell_width(peak)))
    return np.add.reduceat(tally(rows, np.ones(rows.shape[1], bool)), starts, axis=2), peak


def loading_rows(rows: np.ndarray, fewest: int) -> np.ndarray:
    """The rows without a final unloading, provided that this leaves the `fewest` that are of use."""
    load = np.abs(rows[0])
    count = int(np.where(lone_leaps(rows[0]), 0, load).argmax()) + 1
    unloads = (np.diff(load[count:]) <= SAG * load[count - 1]).all()
    return rows[:, :count] if unloads and count >= fewest else rows


def responds(load: np.ndarray, reading: np.ndarray) -> np.ndarray:
    """For each row: has the reading mostly moved with the load so far, or mostly against it? Noise does neither."""
    moves = np.sign(np.diff(reading, prepend=reading[:1]))
    steps = np.diff(load, prepend=load[:1]) * ~np.isnan(moves)
    return np.abs(np.nancumsum(steps * moves)) > 0.4 * np.cumsum(np.abs(steps))


def _shuffled(load: np.ndarray) -> bool:
    """Whether the load keeps changing direction in large steps, as it does in no test."""
    steps = np.diff(load)
    return bool(np.sum(steps[:-1] * steps[1:] < 0) > len(load) / 3 and np.abs(steps).mean() > 0.15 * np.ptp(load))


def _retraces(rows: np.ndarray, rising: np.ndarray) -> bool:
    """Whether the other rows lie along the rising ones. After yielding they do not, and sorted rows zigzag."""
    order = np.argsort(np.abs(rows[0]), kind="stable")
    outline = rising[order]
    outline[0] = True
    return all(_travel(values) <= 1.3 * _travel(values[outline]) for values in rows[1:, order])


def _travel(values: np.ndarray) -> float:
    return float(np.abs(np.diff(values[~np.isnan(values)])).sum())
