"""Small pieces of statistics that the estimators share."""

from dataclasses import dataclass

import numpy as np

from analysis.buckling.path import FEW_POINTS, ResponseCurve
from analysis.buckling.spikes import lone_leaps

AT_REST = 0.02
"""A reading under this share of the top load is one at no load."""
_CLEAR_OF_NOISE = 7.0  # standard deviations
_SAME_POINT = np.eye(5)[:, :, None]


@dataclass(frozen=True)
class Line:
    """A fitted straight line."""

    slope: float
    intercept: float
    slope_error: float


def fit_line(x: np.ndarray, y: np.ndarray, weights: np.ndarray | None = None) -> Line:
    """Least squares. With fewer than three points, or no spread in x, the slope is zero and its error infinite."""
    weights = np.ones(len(x)) if weights is None else weights
    if len(x) < 3 or x.min() == x.max():
        return Line(0.0, 0.0, np.inf)
    weights = weights / weights.sum()
    x_mean, y_mean = weights @ x, weights @ y
    dx, dy = x - x_mean, y - y_mean
    spread = weights @ dx**2
    slope = weights @ (dx * dy) / spread
    error = np.sqrt(weights @ (dy - slope * dx) ** 2 / spread / (len(x) - 2))
    return Line(float(slope), float(y_mean - slope * x_mean), float(error))


def misfit_squares(basis: np.ndarray, y: np.ndarray) -> float:
    """The sum of squares that the best combination of the columns leaves."""
    return float(np.sum((y - basis @ np.linalg.lstsq(basis, y)[0]) ** 2))


def student_95(freedom: int) -> float:
    """Student's two-sided 95 % factor, by its expansion in 1/freedom. It spares the control process scipy."""
    exact = {1: 12.706, 2: 4.303}
    return exact.get(freedom) or 1.96 + 2.372 / freedom + 2.823 / freedom**2 + 2.556 / freedom**3 + 1.59 / freedom**4


def roughness(trace: ResponseCurve, apart: int = 1) -> np.ndarray:
    """How far each inner point lies from the cubic through its four neighbours, scaled to one point's noise."""
    if len(trace) <= 4 * apart:
        return np.empty(0)
    index = apart * np.arange(5)[:, None] + np.arange(len(trace) - 4 * apart)
    load = trace.load[index] / (trace.load[-1] - trace.load[0])
    weights = 1 / (load[:, None] - load + _SAME_POINT).prod(axis=1)
    return np.asarray((weights * trace.value[index]).sum(axis=0) / np.sqrt((weights**2).sum(axis=0)))


def scatter(trace: ResponseCurve) -> float:
    """The standard deviation of the points about a smooth curve, unmoved by a few wild ones.

    Neighbours share noise (a running median, a slip), so where there are enough points, every third is tried too.
    """
    sizes = [_typical(roughness(trace))]
    if len(trace) >= 30:
        sizes.append(_typical(roughness(trace, 3)))
    return max(sizes)


def _typical(deviations: np.ndarray) -> float:
    """A standard deviation from the smaller three quarters, whose mean size is 0.515 of it in normal noise."""
    sizes = np.sort(np.abs(deviations))[: (3 * len(deviations) + 3) // 4]
    return float(sizes.mean() / 0.515) if len(sizes) else 0.0


def resolution(trace: ResponseCurve) -> float:
    """The step in which the readings were written down, if they show one; else 0."""
    steps = np.diff(np.unique(trace.value))
    if not len(steps):
        return 0.0
    for unit in 10.0 ** (np.floor(np.log10(steps.min()) + 1e-6) - np.arange(4)):
        if np.abs(steps / unit - np.round(steps / unit)).max() < 1e-3:
            # Round numbers throughout are set values, which were read more finely than they were written.
            return float(min(unit, 0.02 * np.ptp(trace.value)))
    return 0.0


def moves(trace: ResponseCurve) -> bool:
    """Whether it has left its noise. A few points are judged by their order, as their bends would pass for noise."""
    if len(trace) > FEW_POINTS:
        return bool(np.ptp(trace.value) > 10 * scatter(trace))
    return len(trace) > 1 and bool(np.ptp(trace.value) > max(0.55 * np.abs(np.diff(trace.value)).sum(), 0))


def without_outliers(trace: ResponseCurve) -> ResponseCurve:
    """Drop lone points that leap away from both neighbours, as a spike in a table does."""
    return trace.where(~wild_readings(trace))


def wild_readings(trace: ResponseCurve) -> np.ndarray:
    """Which points leap away; or, in a short table, the only one that goes far against the order of the rest."""
    wild, values = lone_leaps(trace.value), trace.value
    if wild.any() and len(trace) > FEW_POINTS:  # among many points, plain noise has such leaps too
        wild[1:-1] &= np.abs(values[1:-1] - (values[:-2] + values[2:]) / 2) > _CLEAR_OF_NOISE * scatter(trace)
    if wild.any() or not 5 <= len(trace) <= FEW_POINTS:
        return wild
    values = (values - values[0]) * np.sign(values[-1] - values[0])
    falls = np.flatnonzero(np.diff(values) < 0)
    if len(falls) == 1:
        fall = values[falls[0]] - values[falls[0] + 1]
        suspects = [i for i in (falls[0], falls[0] + 1) if 0 < i < len(trace) - 1 and values[i - 1] <= values[i + 1]]
        if len(suspects) == 1 and fall > max(0.5 * values[suspects[0] - 1], 0.05 * values[-1]):
            wild[suspects[0]] = True
    return wild


def row_weights(trace: ResponseCurve) -> np.ndarray:
    """Weights that give the fit of the rows themselves, except that a long hold counts no more than its neighbours."""
    if len(trace) < 3:
        return np.ones(len(trace))
    rows = np.concatenate([trace.rows[1:2], trace.rows, trace.rows[-2:-1]])
    return np.minimum(trace.rows, 2 * np.maximum(rows[:-2], rows[2:]))


def zero_reading(trace: ResponseCurve) -> tuple[float, float]:
    """What the channel reads at no load, and the standard error of that. Nothing, if the record starts under load."""
    if trace.load[0] > AT_REST * trace.top:
        return 0.0, 0.0
    if len(trace) <= FEW_POINTS:
        ahead = int(np.argmax(trace.load > AT_REST * trace.top))
        slope = (trace.value[ahead] - trace.value[0]) / ((trace.load[ahead] - trace.load[0]) or np.inf)
        return float(trace.value[0] - slope * trace.load[0]), resolution(trace) / np.sqrt(12)
    early = trace.where(slice(max(5, int(np.searchsorted(trace.load, trace.load[0] + 0.25 * trace.top)))))
    return float(trace.value[0] - fit_line(early.load, early.value).slope * trace.load[0]), scatter(early)


def unexplained_squares(gauge: ResponseCurve, witnesses: list[ResponseCurve]) -> float:
    """The sum of squares of a gauge's readings that neither a line in the load nor the witnesses account for."""
    moved = [np.interp(gauge.load, one.load, one.value) / np.ptp(one.value) for one in witnesses]
    return misfit_squares(np.column_stack([np.vander(gauge.load / gauge.top, 2), *moved]), gauge.value)
