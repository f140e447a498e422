"""What the whole record says of the strain reversal: a turn too late to be flagged, or a true lower bound."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.buckling.fitting import scatter, student_95, without_outliers
from analysis.buckling.path import FEW_POINTS, BinnedPath, ResponseCurve
from analysis.buckling.results import Reversal
from analysis.buckling.reversal import (
    CLEAR_RECOVERY,
    Turn,
    compression,
    compression_sign,
    corroborated,
    follows_load,
    turning_load,
)

_POLES = 1 + np.geomspace(0.004, 3, 20)
_NEAREST_POLE = 1.05
"""A nearer pole is considered only if the readings ask for it: the member would be on the point of buckling."""
_TABLE_NOISE = 0.003
"""A short table's gauge is trusted to no less than this share of its greatest reading."""


@dataclass(frozen=True)
class _GaugeHistory:
    """What one gauge surely did."""

    rose_until: float
    came_back: bool


def whole_record(path: BinnedPath, peak: float) -> tuple[Reversal, Reversal]:
    """From a screened path: the lower bound, and the answer with hindsight, which may be the same."""
    gauges = [without_outliers(gauge) for gauge in path.gauges() if len(gauge)]
    if not gauges:
        return Reversal("no_gauges"), Reversal("no_gauges")
    if max(map(len, gauges)) < 3:
        return Reversal("not_reached", 0.0), Reversal("not_reached", 0.0)
    gauges, top = [gauge for gauge in gauges if len(gauge) >= 3], path.trace(path.roles.load).top
    direction = compression_sign(gauges)
    squeezed = [compression(gauge, direction) for gauge in gauges]
    histories = [_history(gauge) for gauge in squeezed]
    # While one gauge slows down the other speeds up, so the other cannot have turned, even if it has failed.
    slowing = [history.rose_until for gauge, history in zip(squeezed, histories, strict=True) if _slows(gauge)]
    longest = max(squeezed, key=lambda gauge: gauge.top)
    if len(gauges) == 1 and not slowing:
        bound = Reversal("no_gauges")
    else:
        one_failed = min(gauge.top for gauge in squeezed) < 0.97 * longest.top
        deciding = [histories[squeezed.index(longest)]] if one_failed and _slows(longest) else histories
        until = max(0.0, min(history.rose_until for history in deciding))
        bound = Reversal("not_reached", peak if until >= 0.995 * top else min(until, peak))
    for gauge, history in zip(squeezed, histories, strict=True):
        if history.came_back and follows_load(gauges, direction) and corroborated(path, gauge.name, direction):
            value = turning_load(path, Turn(gauge.name, direction, peak))
            if 0.93 * gauge.top < value and gauge.top < 0.97 * top:
                continue  # a turn just before a gauge fails may be the start of that failure
            bound = replace(bound, value=bound.value and min(bound.value, value))
            return bound, Reversal("found", value, None, gauge.name)
    return bound, bound


def _slows(gauge: ResponseCurve) -> bool:
    third = max(1, len(gauge) // 3)
    early = gauge.value[third] / (gauge.load[third] - gauge.load[0])
    span = gauge.top - gauge.load[-1 - third]
    return bool(early > 0 and early * span - (gauge.value[-1] - gauge.value[-1 - third]) > 0.05 * early * span)


def _history(gauge: ResponseCurve) -> _GaugeHistory:
    summit, greatest = int(gauge.value.argmax()), float(gauge.value.max())
    short = len(gauge) <= FEW_POINTS
    noise = _TABLE_NOISE * greatest if short else max(scatter(gauge.where(slice(max(12, summit)))), 1e-4 * greatest)
    if greatest <= 5 * noise:
        return _GaugeHistory(0.0, False)
    # The curve has one summit, so it lies beyond any reading that a later one clearly exceeds.
    exceeded = np.flatnonzero(gauge.value[:summit] < greatest - 6 * noise)
    until = float(gauge.load[exceeded[-1]]) if len(exceeded) else 0.0
    recovery = greatest - gauge.value[-1]
    came_back = summit > 0 and recovery > max(CLEAR_RECOVERY * greatest, 8 * noise)
    end = max(summit + 2, int(np.flatnonzero(gauge.value >= 0.8 * greatest)[-1]))
    near = gauge.where(slice(0 if short else summit // 3, end + 1))
    if len(near) < 5 or near.top <= 0:
        return _GaugeHistory(until, bool(came_back))
    loads, least, most = _slope_band(near, noise)
    if (least > 0).any():
        ends = np.flatnonzero((least > 0) & np.r_[least[1:] <= 0, True])
        if ends[0] < len(loads) - 1 or recovery < 3 * noise:
            until = max(until, float(loads[ends[0]]))
    return _GaugeHistory(until, bool(came_back or (most[-1] < 0 < least.max() and recovery > 2 * noise)))


def _slope_band(gauge: ResponseCurve, noise: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Loads, and the least and greatest slope there of all curves that fit: a polynomial plus b/(pole − load)."""
    x, degree = gauge.load / gauge.top, 2 if len(gauge) > 8 else 1
    fine, powers = np.linspace(x[0], 1, 200), np.arange(degree + 1)

    def with_pole(polynomial: np.ndarray, growth: np.ndarray) -> np.ndarray:
        return np.dstack([np.broadcast_to(polynomial, (len(_POLES), *polynomial.shape)), growth])

    basis = with_pole(x[:, None] ** powers, 1 / (_POLES[:, None] - x))
    rates = with_pole(powers * fine[:, None] ** np.maximum(powers - 1, 0), (_POLES[:, None] - fine) ** -2.0)
    solver = np.linalg.pinv(basis)
    terms = solver @ gauge.value
    squares = ((gauge.value - np.einsum("pnt,pt->pn", basis, terms)) ** 2).sum(axis=1)
    freedom = max(1, len(gauge) - degree - 3)
    margin = min(1.4 * student_95(freedom), 5.0) * max(noise, np.sqrt(squares.min() / freedom))
    fits = squares <= squares.min() + margin**2
    if (fits & (_POLES >= _NEAREST_POLE)).any():
        fits &= _POLES >= _NEAREST_POLE
    slopes = np.einsum("pft,pt->pf", rates[fits], terms[fits])
    leverage = np.einsum("pft,ptu,pfu->pf", rates[fits], solver[fits] @ solver[fits].swapaxes(1, 2), rates[fits])
    spare = np.sqrt(np.maximum(margin**2 - (squares[fits] - squares.min()), 0)[:, None] * np.maximum(leverage, 0))
    return gauge.top * fine, (slopes - spare).min(axis=0), (slopes + spare).max(axis=0)
