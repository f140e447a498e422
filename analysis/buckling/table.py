"""The loading path of a short table, where every row counts and rows may have been typed in any order."""

import numpy as np

from analysis.buckling.path import FEW_POINTS, SAG, cell_width, run_starts, tally
from analysis.buckling.spikes import lone_leaps

TABLE_ROWS = 100
"""Up to this many rows are a table. A running median would blunt so coarse a record."""
UNLOADING, OFF_CURVE = "unloading or past the peak", "off the curve of the first loading"
WILD_LOAD = "a wild load that the other channels do not bear out"
SAME_CURVE = 0.05
"""Two loadings follow one curve if their loads at the same deflection differ by less than this share of the peak."""
FEWEST_RISING = 5


def table_sums(rows: np.ndarray) -> tuple[np.ndarray, float]:
    """Sums for each load cell and the peak load, from rows as (channel, row)."""
    rows = rows[:, reasons_to_leave_out(rows) == ""]
    peak = float(np.abs(rows[0]).max())
    rows = rows[:, np.argsort(rows[0], kind="stable")]
    starts = run_starts(np.round(rows[0] / cell_width(peak)))
    return np.add.reduceat(tally(rows, np.ones(rows.shape[1], bool)), starts, axis=2), peak


def reasons_to_leave_out(rows: np.ndarray) -> np.ndarray:
    """For each row, why it is no part of the loading curve; empty if it is."""
    reasons = np.full(rows.shape[1], WILD_LOAD, object)
    sound = ~_wild_loads(rows)
    reasons[sound] = _off_the_loading(rows[:, sound])
    return reasons


def _wild_loads(rows: np.ndarray) -> np.ndarray:
    """A slip of the pen or a spike: the load leaps, and the specimen does not."""
    load = np.abs(rows[0])
    moving = [values for values in rows[1:] if _travel(values) > 0]
    wild = lone_leaps(rows[0])
    if wild.any() and moving:
        wild &= np.mean([_zigzags(values) for values in moving], axis=0) <= 0.5
    rest = np.flatnonzero(~wild)
    if len(rest) >= 5 and moving:
        first, third, second, highest = rest[np.argsort(load[rest])[[0, -3, -2, -1]]]
        gained, before = load[highest] - load[second], load[second] - load[first]
        # A real load so far above the others would move the specimen at least in proportion.
        lags = [abs(v[highest] - v[second]) * before < 0.5 * abs(v[second] - v[first]) * gained for v in moving]
        far = gained > max(0.5 * before, 3 * (load[second] - load[third]))
        wild[highest] = far and np.mean(lags) >= 0.5 and before > 0.5 * load[second]
    return wild


def _zigzags(values: np.ndarray) -> np.ndarray:
    """Which values lie well outside their two neighbours."""
    steps = np.nan_to_num(np.diff(values))
    leap = np.minimum(np.abs(steps[:-1]), np.abs(steps[1:])) * (steps[:-1] * steps[1:] < 0)
    return np.r_[False, leap > 2 * np.median(np.abs(steps)), False]


def _off_the_loading(rows: np.ndarray) -> np.ndarray:
    load, reasons = np.abs(rows[0]), np.full(rows.shape[1], "", object)
    peak, last = load.max(), int(load.argmax())
    if len(load) <= FEW_POINTS:  # where deflection is the stepped variable, the last loads may fall by their error
        last += int(np.argmin(np.r_[load[last + 1 :] > (1 - SAG) * peak, False]))
    first_loading = load >= np.maximum.accumulate(load) - SAG * peak
    first_loading[last + 1 :] = False
    if first_loading.all():
        return reasons
    steps = np.diff(load, prepend=0.0, append=-np.inf)
    falling = ~first_loading & (steps[:-1] <= 0) & (steps[1:] <= 0)
    shuffled = _shuffled(load) or _shuffled(load[max(0, first_loading.argmin() - 1) :])
    orderly = len(load) > FEW_POINTS or (steps[last + 1 :] <= 0).all()
    if first_loading.sum() >= FEWEST_RISING and orderly and not shuffled:
        # Friction and any permanent set put an unloading on a curve of its own, however near.
        falling[-1] &= falling[-2] or last == len(load) - 2
        reasons[falling] = UNLOADING
    others = ~first_loading & (reasons == "")
    off = others & _off_curve(rows, first_loading)
    if not shuffled and off.sum() > max(1, others.sum() / 2):
        off = others  # the whole of that loading began from a permanent set
    reasons[off] = OFF_CURVE
    return reasons


def _off_curve(rows: np.ndarray, first_loading: np.ndarray) -> np.ndarray:
    """Which rows have moved further than a row of the first loading with clearly more load, or the converse."""
    load, votes = np.abs(rows[0]), []
    more_load = (load[first_loading] - load[:, None]) / (load.max() or 1.0)
    for values in rows[1:]:
        known = values[first_loading][~np.isnan(values[first_loading])]
        if len(known) >= 3 and 0 < _travel(known) <= 1.05 * abs(known[-1] - known[0]):
            further = (values[:, None] - values[first_loading]) / (known[-1] - known[0])
            ahead, behind = (more_load > SAME_CURVE) & (further > 0.01), (more_load < -SAME_CURVE) & (further < -0.01)
            past_peak = (more_load[:, -1] > 0) & (further[:, -1] > 0.15)
            votes.append((ahead | behind).any(axis=1) | past_peak)
    return np.mean(votes, axis=0) > 0.5 if votes else np.zeros(len(load), bool)


def loading_rows(rows: np.ndarray, fewest: int) -> np.ndarray:
    """The rows without wild loads; and without a final unloading, if that leaves the `fewest` that are of use."""
    rows = rows[:, ~_wild_loads(rows)]
    load = np.abs(rows[0])
    count = int(load.argmax()) + 1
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
    return bool(
        np.sum(steps[:-1] * steps[1:] < 0) > max(1, len(load) / 3) and np.abs(steps).mean() > 0.15 * np.ptp(load)
    )


def _travel(values: np.ndarray) -> float:
    return float(np.abs(np.diff(values[~np.isnan(values)])).sum())
