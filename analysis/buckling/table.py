"""The loading path of a short table, where every row counts and rows may have been typed in any order."""

import numpy as np

from analysis.buckling.path import cell_width, run_starts, tally

TABLE_ROWS = 100
"""Up to this many rows are a table. A running median would blunt so coarse a record."""


def table_sums(rows: np.ndarray) -> tuple[np.ndarray, float]:
    """Sums for each load cell and the peak load, from rows as (channel, row)."""
    rows = rows[:, ~_load_spikes(rows)]
    load = np.abs(rows[0])
    peak = float(load.max())
    keep = load >= np.maximum.accumulate(load) - 0.01 * peak
    keep[load.argmax() + 1 :] = False
    if not keep.all() and _retraces(rows, keep):
        keep[:] = True
    rows = rows[:, keep]
    rows = rows[:, np.argsort(rows[0], kind="stable")]
    starts = run_starts(np.round(rows[0] / cell_width(peak)))
    return np.add.reduceat(tally(rows, np.ones(rows.shape[1], bool)), starts, axis=2), peak


def responds(load: np.ndarray, reading: np.ndarray) -> np.ndarray:
    """For each row: has the reading mostly moved with the load so far, or mostly against it? Noise does neither."""
    steps = np.diff(load, prepend=load[:1])
    along = np.cumsum(steps * np.nan_to_num(np.sign(np.diff(reading, prepend=reading[:1]))))
    return np.abs(along) > 0.4 * np.cumsum(np.abs(steps))


def _load_spikes(rows: np.ndarray) -> np.ndarray:
    """Loads that leap away from both neighbours by many usual steps."""
    load = rows[0]
    spikes = np.zeros(len(load), bool)
    if len(load) >= 8:
        steps = np.diff(load)
        leap = np.minimum(np.abs(steps[:-1]), np.abs(steps[1:])) * (steps[:-1] * steps[1:] < 0)
        usual = np.sort(np.abs(steps))[(3 * len(steps)) // 4]
        spikes[1:-1] = (leap > 3 * usual) & (leap > np.abs(load[2:] - load[:-2]))
    return spikes


def _retraces(rows: np.ndarray, rising: np.ndarray) -> bool:
    """Whether the other rows lie along the rising ones. After yielding they do not, and sorted rows zigzag."""
    order = np.argsort(np.abs(rows[0]), kind="stable")
    outline = rising[order]
    outline[0] = True
    return all(_travel(values) <= 1.3 * _travel(values[outline]) for values in rows[1:, order])


def _travel(values: np.ndarray) -> float:
    return float(np.abs(np.diff(values[~np.isnan(values)])).sum())
