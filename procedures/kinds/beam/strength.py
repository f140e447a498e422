"""The strength analysis, which knows only fork supports, made to stand for the beam in its rig."""

import numpy as np

from analysis.ltb import straight_rigidities
from analysis.rig_buckling import RigBuckling, critical_moment
from analysis.sections import Section
from analysis.strength import LoadPath, Steel, load_path
from analysis.strength.imperfections import Imperfection
from daq.config.geometry import Geometry
from procedures.kinds.beam.theory import BeamSpecimen, InitialShape, arm_section, buckling_in_rig
from procedures.kinds.common.paths import Array

_SHARE_POWER = 1.24  # `load_path` itself scales imperfections by this power of an effective length under the span


def strength_path(
    ratio: float, beam: BeamSpecimen, geometry: Geometry, critical: float, initial_shape: InitialShape
) -> LoadPath:
    """An effective length gives the critical moment, in kN·m.

    Free arms also change how far an imperfection drives the buckling mode, so bow and twist are scaled to match that.
    """
    section, steel = (
        beam.cross_section,
        Steel(beam.yield_stress or 0.0, beam.young, beam.shear_modulus, residual=beam.residual_stress),
    )

    def solve(bow: Imperfection, twist: Imperfection) -> LoadPath:
        return load_path(section, beam.span, steel, bow=bow, twist=twist, ratio=ratio, critical=critical * 1e6)

    path = solve(initial_shape.bow, initial_shape.twist)
    if geometry.arm_ends == "held" or geometry.braces:
        return path
    length = path.effective_length
    in_forks = critical_moment(section, length, ratio=ratio, young=beam.young, shear=beam.shear_modulus)
    in_rig = _drive(ratio, beam, arm_section(beam, geometry), beam.span, buckling_in_rig(ratio, beam, geometry))
    factors = in_rig / _drive(ratio, beam, section, length, in_forks) / min(length / beam.span, 1.0) ** _SHARE_POWER
    return solve(_scaled(initial_shape.bow, float(factors[0])), _scaled(initial_shape.twist, float(factors[1])))


def _drive(ratio: float, beam: BeamSpecimen, arms: Section, span: float, mode: RigBuckling) -> Array:
    """The mode's curvature of the compression flange at mid-span, for a half sine of unit bow and of unit twist."""
    from scipy.interpolate import CubicSpline

    lateral, twist = CubicSpline(mode.position, mode.lateral), CubicSpline(mode.position, mode.twist)
    x, step = np.linspace(mode.position[0], mode.position[-1], 4001, retstep=True)
    inside, energy = (x >= 0) & (x <= span), 0.0
    for section, at in ((beam.cross_section, x[inside]), (arms, x[~inside])):
        stiff = straight_rigidities(section, beam.span, beam.young, beam.shear_modulus)
        density = stiff.lateral * lateral(at, 2) ** 2 + stiff.torsion * twist(at, 1) ** 2
        energy += step * np.sum(density + stiff.warping * twist(at, 2) ** 2)
    x = x[inside]
    loading = step * mode.linear_moment * (1 - (1 + ratio) * x / span) * np.sin(np.pi * x / span)
    work = np.array([(np.pi / span) ** 2 * loading @ twist(x), loading @ lateral(x, 2)])
    flange = abs(lateral(span / 2, 2)) + abs(twist(span / 2, 2)) * beam.cross_section.flange_distance / 2
    return np.abs(work) * flange / energy


def _scaled(imperfection: Imperfection, factor: float) -> Imperfection:
    if isinstance(imperfection, int | float):
        return imperfection * factor
    return [(position, value * factor) for position, value in imperfection]
