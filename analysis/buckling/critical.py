"""The critical estimate: the load at which the same member would buckle if it were perfect."""

from dataclasses import replace

import numpy as np

from analysis.buckling.fitting import misfit_squares, scatter, without_outliers, zero_reading
from analysis.buckling.imperfect import Fit, Readings, first_guess, fit
from analysis.buckling.path import BinnedPath, ResponseCurve
from analysis.buckling.results import Critical, FittedCurve

FEWEST_POINTS = 8
GREATEST_TWIST_RAD = 0.25
"""Beyond this, one stiffening term no longer describes a beam."""
HIGHER_MODE_SIZES = (1.0, 0.1, 0.003)
"""Higher modes may be strong, slight or absent. Each case is fitted, and weighted by how well the data support it."""
MODEL_ERROR, EXTRAPOLATION_ERROR = 0.02, 0.1
"""What the interval allows for the model: a share of the value, and a share of the way still to go."""
POOR_MISFIT, BEFORE_YIELD = 2.5, 0.8
"""Where the misfit is this many times the noise, the fit is tried again up to this share of the load."""
LEAST_APPROACH = 0.45
WIDEST = 0.2
WORST_MISFIT = 0.04
"""Of a channel's range, as a root mean square."""
LEAST_SIGNAL = 50.0
"""In χ²: how much better than a parabola the model must fit, before the curve is taken for buckling."""


def critical_estimate(path: BinnedPath) -> Critical:
    """The estimate from the whole path or, if the member softened near the top, from the part before that."""
    whole, misfit = _estimate(path, _twist_limit(path))
    if misfit > POOR_MISFIT and whole.window:
        early, early_misfit = _estimate(path, BEFORE_YIELD * whole.window[1])
        if early.value and early.value > (whole.high or 0) and early_misfit < misfit / POOR_MISFIT:
            return early
    return whole


def _estimate(path: BinnedPath, limit: float) -> tuple[Critical, float]:
    """The estimate from the loads up to `limit`, and the median channel's misfit over its noise."""
    traces = _moving_traces(path, limit)
    if not traces:
        reason = f"no twist, sideways movement or bending strain has left its noise over {FEWEST_POINTS} load levels"
        return Critical("unreliable", reason=reason), 0.0
    top = float(max(trace.load[-1] for trace in traces))
    measured = Readings.of(traces, top)
    readings, fits = _fit_all(measured)
    reach, error, best = _combined(fits)
    margin = float(np.hypot(1.96 * error, MODEL_ERROR + EXTRAPOLATION_ERROR * max(0.0, 1 - reach)))
    answer = Critical(
        "unreliable",
        window=(max(0.0, float(min(trace.load[0] for trace in traces))), top),
        reason=_doubt(readings, best, reach, margin),
        channels=tuple(trace.name for trace in traces),
    )
    if answer.reason is None:
        value = top / reach
        curves = {trace.name: _curve(trace, row, path.sign) for trace, row in zip(traces, best.fitted, strict=True)}
        low, high = value * (1 - margin), value * (1 + margin)
        answer = replace(answer, status="ok", value=value, low=low, high=high, curves=curves)
    return answer, float(np.median(measured.misfit(best.fitted)))


def _curve(trace: ResponseCurve, fitted: np.ndarray, sign: float) -> FittedCurve:
    return FittedCurve(sign * trace.load, trace.value, trace.value[0] + np.ptp(trace.value) * fitted[: len(trace)])


def _combined(fits: list[Fit]) -> tuple[float, float, Fit]:
    """Top load over critical load, its relative standard error, and the fit that the data support best."""
    support = np.array([one.log_evidence for one in fits])
    support = np.exp(support - support.max())
    support /= support.sum()
    log_reach = np.array([one.shape[0] for one in fits])
    middle = support @ log_reach
    error = np.sqrt(support @ ((log_reach - middle) ** 2 + [one.error**2 for one in fits]))
    return float(np.exp(middle)), float(error), fits[support.argmax()]


def _moving_traces(path: BinnedPath, limit: float) -> list[ResponseCurve]:
    traces = [*path.twist(), *path.laterals(), *path.bending()]
    traces = [without_outliers(trace).within(-np.inf, limit) for trace in traces]
    traces = [trace for trace in traces if len(trace) >= FEWEST_POINTS and trace.load[-1] > 0]
    return [trace for trace in traces if np.ptp(trace.value) > 10 * scatter(trace)]


def _twist_limit(path: BinnedPath) -> float:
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
    channels = zip(readings.load, readings.value, readings.weight, strict=True)
    return sum(misfit_squares(np.vander(load, 3) * weight[:, None], weight * value) for load, value, weight in channels)
