"""Curves that are not those of a beam or a column: a plate stiffens as it deflects, and a shell softens."""

import numpy as np

from analysis.buckling.fitting import scatter
from analysis.buckling.imperfect import steepness
from analysis.buckling.path import FEW_POINTS, ResponseCurve

_PARTS = 8


def stiffens(trace: ResponseCurve) -> bool:
    """Whether it grew fastest well below its top load, and has slowed down since."""
    loads = np.linspace(trace.load[0], trace.top, min(_PARTS, len(trace) - 1) + 1)
    moves = np.diff(np.interp(loads, trace.load, trace.value)) * np.sign(trace.value[-1] - trace.value[0])
    fastest = int(moves.argmax())
    early = fastest > 0 and loads[fastest + 1] < 0.85 * trace.top
    return bool(early and moves.min() > 0 and moves[-1] < 0.85 * moves[fastest] and moves[0] < 0.9 * moves[fastest])


def softened_critical(trace: ResponseCurve, zero: float, elastic: np.ndarray) -> float | None:
    """The critical load by Koiter's curve, if that explains the readings as well as the `elastic` fit does.

    His curve is P = Pc·w/(w + w0)·(1 − s·wⁿ), with n = 1 or 2. It must also do clearly better than with s = 0.
    """
    w, load = (trace.value - zero) / (trace.value[-1] - zero or np.inf), trace.load / trace.top
    if len(trace) < 6 or w.min() < -0.02 or w.max() <= 0:
        return None
    w, slope = np.maximum(w, 0.0), np.maximum(np.abs(steepness(load, w)), 1e-3)
    span = abs(trace.value[-1] - zero)
    reading = 0.001 if len(trace) <= FEW_POINTS else scatter(trace.where(slice(len(trace) // 2))) / span
    weight = 1 / np.hypot(max(reading, 1e-4) / slope, 0.002 if len(trace) <= FEW_POINTS else 5e-4)
    plain = _koiter(w, load, weight, None)[0]
    squares, critical, softening = min(_koiter(w, load, weight, power) for power in (1, 2))
    variance = max(squares / (len(trace) - 3), 0.1)
    rival = float((((trace.value - elastic) / span / slope * weight) ** 2).sum())
    explains = plain - squares > 12 * variance and squares < rival + 9 * variance
    explains = explains and (variance < 6 or len(trace) <= FEW_POINTS)
    return critical * trace.top if explains and softening > 0 else None


def _koiter(w: np.ndarray, load: np.ndarray, weight: np.ndarray, power: int | None) -> tuple[float, float, float]:
    """The least sum of squares, Pc and Pc·s. They follow linearly from w0, which is sought on ever finer grids."""
    ends = np.array([1e-3, 10.0])
    for _ in range(4):
        trials = np.geomspace(ends[0], ends[1], 17)
        curve = weight * w / (w + trials[:, None])
        basis = np.stack([curve] if power is None else [curve, -curve * w**power], axis=2)
        terms = np.linalg.pinv(basis) @ (weight * load)
        squares = ((weight * load - np.einsum("gnt,gt->gn", basis, terms)) ** 2).sum(axis=1)
        best = int(squares.argmin())
        ends = trials[[max(best - 1, 0), min(best + 1, len(trials) - 1)]]
    return float(squares[best]), float(terms[best, 0]), float(terms[best, -1])
