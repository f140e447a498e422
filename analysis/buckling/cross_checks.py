"""Meck's, Massey's and Lundquist's plots, over Southwell's window."""

import numpy as np

from analysis.buckling.fitting import fit_line, row_weights, student_95
from analysis.buckling.path import BinnedPath, ResponseCurve
from analysis.buckling.results import CrossChecks, Southwell
from analysis.buckling.southwell import from_zero


def cross_checks(path: BinnedPath, southwell: Southwell) -> CrossChecks:
    """Each method's critical load, where the channels allow it."""
    traces = [*path.twist(), *path.sideways(), *path.bending()]
    deflection, window = next((one for one in traces if one.name == southwell.channel), None), southwell.window
    if southwell.status != "ok" or deflection is None or window is None:
        return CrossChecks()
    points = from_zero(deflection, path.zeros.get(deflection.name))[0].within(*window)
    pair = [from_zero(one, path.zeros.get(one.name))[0].within(*window) for one in (*path.twist(), *path.sideways())]
    meck = _meck(*pair) if len(pair) == 2 else None
    return CrossChecks(meck=meck, massey=_massey(points), lundquist=_lundquist(points))


def _slope(x: np.ndarray, y: np.ndarray, weights: np.ndarray) -> float | None:
    """The slope, if it is known to a quarter of itself."""
    line = fit_line(x, y, weights)
    known = len(x) >= 4 and abs(line.slope) > 4 * student_95(len(x) - 2) * line.slope_error
    return line.slope if known else None


def _meck(twist: ResponseCurve, sideways: ResponseCurve) -> float | None:
    """u on φ/M has the slope K, φ on u/M has the slope Py, and Mc = √(K·Py)."""
    if min(len(twist), len(sideways)) < 4:
        return None
    u, weights = np.interp(twist.load, sideways.load, sideways.value), row_weights(twist)
    torsion = _slope(twist.value / twist.load, u, weights)
    bending = _slope(u / twist.load, twist.value, weights)
    return float(np.sqrt(torsion * bending)) if torsion and bending and torsion * bending > 0 else None


def _massey(points: ResponseCurve) -> float | None:
    """φ/M² on φ has the slope 1/Mc²."""
    slope = _slope(points.value, points.value / points.load**2, row_weights(points))
    return float(slope**-0.5) if slope and slope > 0 else None


def _lundquist(points: ResponseCurve) -> float | None:
    """Southwell's plot counted from the window's first point M1 has the slope 1/(Mc − M1). It needs no zero."""
    first_load, first_value = points.load[0], points.value[0]
    # Next to the reference, the ratio divides noise by almost nothing.
    later = points.where(points.load > first_load + 0.2 * np.ptp(points.load))
    moved = later.value - first_value
    slope = _slope(moved, moved / (later.load - first_load), row_weights(later))
    return float(first_load + 1 / slope) if slope and slope > 0 else None
