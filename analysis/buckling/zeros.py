"""What each channel reads at no load. A reading at rest is believed; otherwise readings are taken as zeroed."""

import numpy as np

from analysis.buckling.few_points import posterior
from analysis.buckling.fitting import AT_REST, fit_line, resolution, scatter, without_outliers, zero_reading
from analysis.buckling.path import FEW_POINTS, BinnedPath, ResponseCurve
from analysis.buckling.results import ZeroShift

LEAST_OFFSET, GREATEST_OFFSET = 0.002, 0.2
"""Of the peak. A record that begins with a steady load above this begins in a hold, not at rest."""
SURE_OFFSET = 0.02
"""Less than this may be what a test leaves on to keep the specimen seated."""
GREATEST_SEATING = 0.12
CLEARLY = 0.9
"""The probability at which the buckling curve overrules the readings' own zero."""
LEAST_SHIFT = 0.015
"""Of the range. The curve's own error could pass for a smaller one, which goes into the interval instead."""
_STEADY_ROWS, _FITTED_POINTS = 3, 14


def load_offset(first_rows: np.ndarray, path: BinnedPath) -> float:
    """What the load reads in a record that begins at rest, else 0. `first_rows` are as (channel, row)."""
    loads = path.trace(path.roles.load)
    if len(loads) < 4 or first_rows.shape[1] < 4 or loads.top <= 0:
        return 0.0
    load, level = first_rows[0], float(np.median(first_rows[0, :_STEADY_ROWS]))
    jitter = float(np.median(np.abs(np.diff(load, 2)))) if len(load) > FEW_POINTS else 0.0
    band = min(max(3 * jitter, 0.002 * loads.top), 0.01 * loads.top)
    count = 1 + int(np.argmax(np.r_[np.abs(load[1:] - level) > band, True]))
    step = np.ptp(loads.load) / loads.rows.sum()
    if count >= _STEADY_ROWS and (count * step > 2 * band or loads.rows[:3].max() > 3 * np.median(loads.rows)):
        # The end of the stretch is already the start of the ramp.
        resting = first_rows[:, : max(_STEADY_ROWS, 2 * count // 3)]
        if count > 8 and path.sign * fit_line(np.arange(resting.shape[1]), resting[0]).slope > 0.5 * step:
            return 0.0
    elif loads.rows.sum() <= len(load) and _first_row_rests(path, path.sign * load[0]):
        resting = first_rows[:, :1]
    else:
        return 0.0
    level = float(np.median(resting[0]))
    opposite = path.sign * level < 0
    least = max(LEAST_OFFSET * loads.top, 3 * jitter / np.sqrt(resting.shape[1]))
    if abs(level) < least or abs(level) > (1 if opposite else GREATEST_OFFSET) * loads.top:
        return 0.0
    return level if opposite or _is_unloaded(path, np.ma.median(np.ma.masked_invalid(resting), axis=1), level) else 0.0


def _first_row_rests(path: BinnedPath, load: float) -> bool:
    """Of a table. Dials are zeroed under a seating load, but gauges are balanced with no load on."""
    loads, gauges = path.trace(path.roles.load), path.gauges()
    if abs(load) < SURE_OFFSET * loads.top or len(loads) < 7 or load > loads.load[0] + 0.01 * loads.top:
        return False
    both = gauges[0].plus(gauges[1], 1.0, "") if gauges else loads
    return bool(load < 0.3 * np.median(np.diff(loads.load)) or zeroed_under_load(both, 0.15))


def _is_unloaded(path: BinnedPath, resting: np.ndarray, level: float) -> bool:
    """Whether the specimen is not carrying the first load: no channel reads what that load would make it read."""
    load, roles, telling = abs(level), path.roles, False
    for name, reading in zip(roles.names[1:], np.ma.filled(resting[1:], np.nan), strict=True):
        trace = without_outliers(path.trace(name))
        early = trace.where(slice(max(4, int(np.searchsorted(trace.load, load + 0.15 * trace.top)))))
        line = fit_line(early.load, early.value)
        expected = line.slope * load
        if abs(line.slope) > 5 * line.slope_error:
            if abs(reading - expected) < max(0.6 * abs(expected), 2 * scatter(early)):
                return False
            # Sideways movement may start as the square of the load, and so show nothing of a small one.
            telling |= name not in roles.lateral and np.isfinite(reading)
    return bool(telling or load > SURE_OFFSET * path.trace(roles.load).top)


def zeroed_under_load(trace: ResponseCurve, within: float = 0.03) -> bool:
    """Whether its first reading is nothing, although there was a load that should have moved it.

    Nothing is less than the share `within` of that movement.
    """
    if len(trace) < 3 or trace.load[0] <= AT_REST * trace.top:
        return False
    ahead = max(1, len(trace) // 10)
    expected = (trace.value[ahead] - trace.value[0]) / (trace.load[ahead] - trace.load[0]) * trace.load[0]
    return bool(abs(trace.value[0]) < within * abs(expected) and abs(expected) > 3 * resolution(trace))


def seating_load(path: BinnedPath) -> float:
    """The first load, if it is small and everything reads nothing there: it could as well be the load's offset."""
    traces = [trace for trace in map(path.trace, path.roles.names[1:]) if len(trace) >= 3]
    if path.roles.load in path.roles.zeros or not traces or not any(map(zeroed_under_load, traces)):
        return 0.0
    first = float(traces[0].load[0])
    still = all(abs(trace.value[0]) <= 0.01 * np.ptp(trace.value) for trace in traces)
    return first if still and first < GREATEST_SEATING * traces[0].top else 0.0


def find_zeros(path: BinnedPath) -> dict[str, ZeroShift]:
    """For each trace that shows buckling. Stated zeros have been taken off the readings already."""
    roles, zeros, unknown = path.roles, {}, []
    stated = set(roles.zeros)
    for parts, traces in ((roles.lateral, path.sideways()), (roles.strain, path.bending()[:1])):
        if parts and stated.issuperset(parts):
            stated.update(trace.name for trace in traces)
    for trace in {trace.name: without_outliers(trace) for trace in (*path.responses(), *path.sideways())}.values():
        if trace.name in stated:
            zeros[trace.name] = ZeroShift(0.0, "stated")
        elif len(trace) >= 2 and trace.top > 0 and trace.load[0] <= AT_REST * trace.top:
            value, error = zero_reading(trace)
            zeros[trace.name] = ZeroShift(value, "at_rest", error)
        else:
            zeros[trace.name] = ZeroShift(0.0, "assumed")
            unknown += [_thinned(trace)] if len(trace) >= 4 and trace.top > 0 else []
    return zeros | _from_the_curve([trace for trace in unknown if np.ptp(trace.value) > 0], path)


def _from_the_curve(traces: list[ResponseCurve], path: BinnedPath) -> dict[str, ZeroShift]:
    if not traces:
        return {}
    found = posterior(traces, {trace.name: False for trace in traces if zeroed_under_load(trace)}, path.roles)
    # Of several transducers only the mean is counted from its zero, so no other is said to have been shifted.
    ranges = {one.name: np.ptp(one.value) for one in (*path.twist(), *path.sideways(), *path.bending()) if len(one)}
    zeros = {}
    for trace, chance, value, error in zip(traces, found.not_zeroed, found.zero, found.zero_error, strict=True):
        if chance > CLEARLY and abs(value) > LEAST_SHIFT * ranges.get(trace.name, np.inf):
            zeros[trace.name] = ZeroShift(float(value), "fitted", float(error))
        else:
            zeros[trace.name] = ZeroShift(0.0, "assumed", float(min(1.0, 2 * chance) * np.hypot(value, error)))
    return zeros


def _thinned(trace: ResponseCurve) -> ResponseCurve:
    """A few points of a long record, short of its top, where yielding or large twist would pass for a wrong zero."""
    if len(trace) <= FEW_POINTS:
        return trace
    if np.ptp(trace.value) < 10 * scatter(trace):
        return ResponseCurve(trace.name, trace.load, 0 * trace.value, trace.rows)
    return trace.where(np.linspace(0, 0.8 * (len(trace) - 1), _FITTED_POINTS).round().astype(int))
