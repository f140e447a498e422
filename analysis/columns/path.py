"""The load path of a bowed column that keeps the shape of a half sine, in equilibrium at mid-height."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.checks import require_positive, require_within
from analysis.sections import Section
from analysis.strength import fibres
from analysis.strength.steel import Array, Steel

_STEPS, _FALL = 300, 0.4
_MOST_DEFLECTION = 0.05  # of the length
_YIELDED_SHARE = 1 / 3  # of the length, over which the plastic shortening at mid-height is taken to spread


@dataclass(frozen=True)
class ColumnPath:
    """Since loading began, at mid-height. Strains are plain ratios, positive in tension."""

    load: Array
    deflection: Array
    shortening: Array
    concave: Array  # the strain of the face that bending compresses
    convex: Array
    yield_ratio: Array  # the greatest strain, residual strain included, over the yield strain; 0 if elastic

    @property
    def peak_reached(self) -> bool:
        return bool(self.load[-1] < 0.999 * self.load.max())


def column_path(
    section: Section, length: float, critical: float, bow: float, young: float, steel: Steel | None, axis: str = "weak"
) -> ColumnPath:
    """`critical` is the Euler load, which sets the length of the half sine. Without `steel` it stays elastic.

    Fibres yield without hardening, and unload elastically.
    """
    require_positive("the Euler load", critical / 1e3, "kN")
    require_within("the bow", bow, -length / 20, length / 20, "mm")
    sideways = (section.iy <= section.ix) == (axis == "weak")
    inertia, reach = (section.iy, section.width / 2) if sideways else (section.ix, section.depth / 2)
    wave, crook = critical / (young * inertia), max(abs(bow), 1e-5 * length)  # a straight one has no single path
    first = 0.01 * crook * (1.0 if steel is None else min(steel.yield_stress * section.area / critical, 1.0))
    deflection = np.append(0.0, np.geomspace(first, _MOST_DEFLECTION * length, _STEPS))
    if steel is None:
        load = critical * deflection / (deflection + crook) * (1 + wave * deflection**2 / 8)  # the elastica's rise
        squeeze, yield_ratio = load / (young * section.area), np.zeros_like(load)
    else:
        load, squeeze, yield_ratio = _yielding(section, steel, sideways, wave * deflection, deflection + crook)
        deflection = deflection[: len(load)]
    elastic, bending = load / (young * section.area), wave * deflection * reach
    drawn_in = wave * deflection * (deflection + 2 * crook) / 4
    shortening = length * (elastic + _YIELDED_SHARE * (squeeze - elastic) + drawn_in)
    return ColumnPath(
        load, math.copysign(1, bow) * deflection, shortening, -squeeze - bending, -squeeze + bending, yield_ratio
    )


def _yielding(section: Section, steel: Steel, sideways: bool, curvatures: Array, offsets: Array) -> Array:
    """The load, the centroid's compressive strain and the yield ratio at each curvature. Compression is positive."""
    from scipy.optimize import brentq

    cut, column, limit = fibres.cut(section, steel, section.j), 1 if sideways else 2, steel.yield_strain
    lever, plastic = cut.points.levers[:, column], cut.points.residual_strain

    def unbalance(squeeze: float, bent: Array, offset: float) -> float:
        return float(cut.area @ (np.clip(squeeze + bent, -limit, limit) * (lever - offset)))

    rows, peak = [], 0.0
    for curvature, offset in zip(curvatures, offsets, strict=True):
        bent = curvature * lever - plastic
        bound = limit + np.abs(bent).max()
        squeeze = brentq(unbalance, -bound, bound, args=(bent, offset), xtol=1e-14) if curvature else 0.0
        elastic = np.clip(squeeze + bent, -limit, limit)
        plastic = squeeze + curvature * lever - elastic
        edges = squeeze + curvature * cut.edges.levers[:, column] - cut.edges.residual_strain
        load = steel.young * cut.area @ elastic if curvature else 0.0
        rows.append((load, squeeze, np.abs(edges).max() / limit))
        if load < _FALL * (peak := max(peak, load)):
            break
    return np.array(rows).T
