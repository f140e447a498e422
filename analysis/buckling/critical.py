"""The critical estimate: the load at which the same member would buckle if it were perfect."""

import numpy as np

from analysis.buckling.fitting import scatter, without_outliers, zero_reading
from analysis.buckling.imperfect import Fit, Readings, first_guess, fit
from analysis.buckling.path import LoadPath, Trace
from analysis.buckling.results import Critical, FittedCurve

FEWEST_POINTS = 8
GREATEST_TWIST_RAD = 0.25
"""Beyond this, one stiffening term no longer describes a beam."""
HIGHER_MODE_SIZES = (1.0, 0.1, 0.003)
"""Higher modes may be strong, slight or absent. Each case is fitted, and weighted by how well the data support it."""
MODEL_ERROR, EXTRAPOLATION_ERROR = 0.02, 0.1
"""What the interval allows for the model: a share of the value, and a share of the way still to go."""
LEAST_APPROACH = 0.45
WIDEST = 0.2
WORST_MISFIT = 0.04
"""Of a channel's range, as a root mean square."""
LEAST_SIGNAL = 50.0
"""In χ²: how much better than a parabola the model must fit, before the curve is taken for buckling."""


def critical_estimate(path: LoadPath) -> Critical:
    traces = _moving_traces(path)
    if not traces:
        reason = f"no twist, sideways movement or bending strain has left its noise over {FEWEST_POINTS} load levels"
        return Critical("unreliable", reason=reason)
    top = float(max(trace.load[-1] for trace in traces))
    readings, fits = _fit_all(Readings.of(traces, top))
    support = np.array([one.log_evidence for one in fits])
    support = np.exp(support - support.max())
    support /= support.sum()
    log_reach = np.array([one.shape[0] for one in fits])
    middle = support @ log_reach
    error = np.sqrt(support @ ((log_reach - middle) ** 2 + [one.error**2 for one in fits]))
    reach, best = float(np.exp(middle)), fits[support.argmax()]
    margin = float(np.hypot(1.96 * error, MODEL_ERROR + EXTRAPOLATION_ERROR * max(0.0, 1 - reach)))

    window = max(0.0, float(min(trace.load[0] for trace in traces))), top
    channels = tuple(trace.name for trace in traces)
    if doubt := _doubt(readings, best, reach, margin):
        return Critical("unreliable", window=window, reason=doubt, channels=channels)
    curves = {
        trace.name: FittedCurve(path.sign * trace.load, trace.value, trace.value[0] + np.ptp(trace.value) * fitted)
        for trace, fitted in ((trace, row[: len(trace)]) for trace, row in zip(traces, best.fitted, strict=True))
    }
    value = top / reach
    return Critical("ok", value, value * (1 - margin), value * (1 + margin), window, channels=channels, curves=curves)


def _moving_traces(path: LoadPath) -> list[Trace]:
    limit = _twist_limit(path)
    traces = [*path.twist(), *path.laterals(), *path.bending()]
    traces = [without_outliers(trace).within(-np.inf, limit) for trace in traces]
    traces = [trace for trace in traces if len(trace) >= FEWEST_POINTS and trace.load[-1] > 0]
    return [trace for trace in traces if np.ptp(trace.value) > 10 * scatter(trace)]


def _twist_limit(path: LoadPath) -> float:
    """The load at which the twist becomes too large for the model."""
    for twist in map(without_outliers, path.twist()):
        if path.roles.twist_in_rad and len(twist) >= FEWEST_POINTS and twist.load[-1] > 0:
            radians = np.abs((twist.value - zero_reading(twist)[0]) * path.roles.twist_in_rad)
            # No test twists a beam through a radian: such a channel is in some other unit.
            if GREATEST_TWIST_RAD < radians.max() < 1:
                return float(twist.load[radians <= GREATEST_TWIST_RAD].max(initial=0.0))
    return np.inf


def _fit_all(readings: Readings) -> tuple[Readings, list[Fit]]:
    """First find how far each channel can be trusted; then fit each size of the higher modes."""
    measured, shape = readings, first_guess(readings, HIGHER_MODE_SIZES[1])
    for _ in range(5):
        trial = fit(readings, shape, HIGHER_MODE_SIZES[0])
        readings, moved, shape = measured.discounted(trial.fitted), abs(trial.shape[0] - shape[0]), trial.shape
        if moved < 0.005 or measured.misfit(trial.fitted).max() < 3:
            break
    fits = []
    for size in HIGHER_MODE_SIZES:
        trial = fit(readings, trial.shape, size)
        fits.append(trial)
    return readings, fits


def _doubt(readings: Readings, best: Fit, reach: float, margin: float) -> str | None:
    if reach < LEAST_APPROACH or _parabola_squares(readings) - best.squares < LEAST_SIGNAL:
        return "the response shows too little sign of buckling yet"
    used = readings.weight > 0
    misfits = np.sqrt((used * (readings.value - best.fitted) ** 2).sum(axis=1) / used.sum(axis=1))
    if misfits.min() > WORST_MISFIT:
        return "the readings do not follow the curve of an imperfect elastic member"
    if 2 * margin >= WIDEST:
        return f"the readings so far fix the buckling load only within ±{margin:.0%}"
    return None


def _parabola_squares(readings: Readings) -> float:
    total = 0.0
    for load, value, weight in zip(readings.load, readings.value, readings.weight, strict=True):
        basis = np.vander(load, 3) * weight[:, None]
        total += float(np.sum((weight * value - basis @ np.linalg.lstsq(basis, weight * value)[0]) ** 2))
    return total
