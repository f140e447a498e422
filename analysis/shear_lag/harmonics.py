"""Shear lag from first principles: a box that keeps its shape but warps freely, under a central load.

Along the span the load is a series of sine waves. For each, the warping around a quarter of the wall follows from
linear finite elements. Nothing here comes from the paper's estimate.
"""

import math
from dataclasses import dataclass

import numpy as np

from analysis.sections import Section
from analysis.shear_lag.cycles import Array
from analysis.threads import one_thread

_ELEMENTS, _WAVES = 120, 60
_BEARING = 1 / 12  # the share of the span over which the load is spread


@dataclass(frozen=True, eq=False)
class BoxField:
    """For a load of 1 N. The arrays run along the wall's mid-line, from the flange's centre to the web's."""

    across: Array
    height: Array
    stress: Array  # along the beam at mid-span, in the tension half
    web_shear: float  # at mid-depth, a quarter of the span from a support
    deflection: float  # at mid-span

    def at(self, position: float, values: Array) -> float:
        """`position` is the horizontal distance from the flange's centre."""
        flange = slice(int(np.argmax(self.across)) + 1)
        return float(np.interp(abs(position), self.across[flange], values[flange]))


def box_field(box: Section, span: float, young: float, shear: float) -> BoxField:
    """The stresses and deflection under a unit load at mid-span."""
    with one_thread():
        return _solve(box, span, young, shear)


def _solve(box: Section, span: float, young: float, shear: float) -> BoxField:
    across, height, step = _wall(box)
    slope = np.diff(height) / step
    difference = np.diff(np.eye(_ELEMENTS + 1), axis=0)[:, :-1] / step  # there is no warping at the web's centre
    lengths = np.append(step / 2, np.full(_ELEMENTS - 1, step))
    shearing = shear * step * difference.T @ difference
    stress, web_shear, deflection = np.zeros(_ELEMENTS + 1), 0.0, 0.0
    for number in range(1, 2 * _WAVES, 2):
        wave, middle = number * math.pi / span, (-1) ** (number // 2)
        stiffness = shearing + np.diag(young * wave**2 * lengths)
        warping = np.linalg.solve(stiffness, -shear * step * wave * difference.T @ slope)  # for a unit deflection
        slide = difference @ warping + wave * slope
        resistance = 4 * box.flange_thickness * shear * wave * step * slide @ slope
        amplitude = 2 / span * middle * float(np.sinc(number * _BEARING / 2)) / resistance
        stress[:-1] -= young * wave * warping * amplitude * middle
        web_shear -= shear * slide[-1] * amplitude * math.cos(wave * span / 4)
        deflection += amplitude * middle
    return BoxField(across, height, stress, float(web_shear), float(deflection))


def _wall(box: Section) -> tuple[Array, Array, float]:
    """Evenly spaced points on a quarter of the mid-line, and their spacing."""
    thickness = box.flange_thickness
    radius = max(box.radius - thickness / 2, 0.0)
    flat, web = (box.width - thickness) / 2 - radius, box.flange_distance / 2 - radius
    arc = math.pi / 2 * radius
    along = np.linspace(0, flat + arc + web, _ELEMENTS + 1)
    angle = np.clip((along - flat) / (radius or 1.0), 0, math.pi / 2)
    across = np.minimum(along, flat) + radius * np.sin(angle)
    return across, web + radius * np.cos(angle) - np.maximum(along - flat - arc, 0), float(along[1])
