"""The elastic critical moment of a beam on the overhanging rig: arms, jacks, braces and all. N and mm.

Positions run from the first support, whose jack applies the full moment, to the second.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from analysis.beams import Arms, Brace, buckle, end_moments
from analysis.beams.loading import Array
from analysis.checks import require_span
from analysis.sections.section import SHEAR, YOUNG, Section

__all__ = ["Arms", "Brace", "RigBuckling", "critical_moment"]


@dataclass(frozen=True)
class RigBuckling:
    """The critical moment in N·mm, and its mode along the beam."""

    moment: float  # at the first support, for the beam as it has deflected in its own plane
    linear_moment: float  # the plain eigenvalue, of the beam taken as straight
    position: Array
    lateral: Array  # the mode, in mm for its twist
    twist: Array  # scaled to a largest value of 1 rad


def critical_moment(
    section: Section,
    span: float,
    *,
    arms: Arms | None = None,
    ratio: float = -1.0,
    braces: Sequence[Brace] = (),
    axial: float = 0.0,
    young: float = YOUNG,
    shear: float = SHEAR,
) -> RigBuckling:
    """`ratio` is −1 for two jacks and 0 for one. The `axial` compression acts between the supports."""
    require_span(span, section.depth)
    found = buckle(section, end_moments(section, span, ratio, arms, braces), young, shear, axial)
    return RigBuckling(found.moment, found.classical, found.stiffness.nodes.copy(), found.mode[0::4], found.mode[2::4])
