"""Initial bow and twist along the span, as a straight line plus sine waves."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.checks import require_choice, require_within
from analysis.errors import AnalysisError
from analysis.strength.steel import Array

SHAPES = ("sine", "parabola", "arc")

Imperfection = float | Sequence[tuple[float, float]]
"""The value at mid-span, or measurements as (distance from the first support, value)."""

_WAVES = np.pi * np.arange(1, 10)


@dataclass(frozen=True)
class Profile:
    """A function of the fraction of the span; its derivatives are with respect to that fraction."""

    start: float
    end: float
    amplitudes: Array

    def value(self, along: Array) -> Array:
        return self.start + (self.end - self.start) * along + np.sin(np.outer(along, _WAVES)) @ self.amplitudes

    def slope(self, along: Array) -> Array:
        return self.end - self.start + np.cos(np.outer(along, _WAVES)) @ (_WAVES * self.amplitudes)

    def bulge(self, along: Array) -> Array:
        """The curvature, positive where the profile bulges to the positive side."""
        return np.sin(np.outer(along, _WAVES)) @ (_WAVES**2 * self.amplitudes)

    def scaled(self, factor: float) -> "Profile":
        return Profile(self.start * factor, self.end * factor, self.amplitudes * factor)

    def largest_wave(self) -> float:
        return float(np.abs(np.sin(np.outer(np.linspace(0, 1, 101), _WAVES)) @ self.amplitudes).max())


def profile(name: str, given: Imperfection, shape: str, span: float, limit: float, unit: str) -> Profile:
    """The shape along the span, from a mid-span value or from measured points."""
    require_choice("the imperfection's shape", shape, SHAPES)
    if isinstance(given, int | float):
        require_within(name, given, -limit, limit, unit)
        return _named_shape(given, shape, given / span if unit == "mm" else 0.0)
    if len(given) == 0:
        raise AnalysisError(f"{name} has no measurements. Give at least one between the supports.")
    for position, value in given:
        require_within(f"a position of {name}", position, 0, span, "mm")
        require_within(f"{name} at {position:g} mm", value, -limit, limit, unit)
    positions, values = np.array(given, dtype=float).T
    return _smoothest_through(positions / span, values)


def _named_shape(amplitude: float, shape: str, rise_over_span: float) -> Profile:
    along = np.linspace(0, 1, 41)
    if shape == "sine":
        return Profile(0.0, 0.0, amplitude * np.eye(len(_WAVES))[0])
    offset = (2 * along - 1) ** 2
    if shape == "arc":  # the circle's ordinate, in a form that stays exact as it flattens into the parabola
        sine = 4 * rise_over_span / (1 + 4 * rise_over_span**2)
        offset = offset * (1 + np.sqrt(1 - sine**2)) / (1 + np.sqrt(1 - offset * sine**2))
    return _smoothest_through(along, amplitude * (1 - offset))


def _smoothest_through(along: Array, values: Array) -> Profile:
    """The least-squares curve, and of those that fit equally the least bent. An end not measured is zero."""
    start, end = (float(values[at].mean()) if at.any() else 0.0 for at in (along < 1e-3, along > 1 - 1e-3))
    waves = np.sin(np.outer(along, _WAVES))
    smoothing = 1e-6 * np.diag((_WAVES / np.pi) ** 4)
    amplitudes = np.linalg.solve(waves.T @ waves + smoothing, waves.T @ (values - start - (end - start) * along))
    return Profile(start, end, np.asarray(amplitudes, dtype=np.float64))
