"""The elastic lateral-torsional buckling moment between fork supports (Tamai and others). N and mm."""

import math
from dataclasses import dataclass

from analysis.checks import require_choice, require_moduli, require_span, require_within
from analysis.errors import AnalysisError
from analysis.sections.section import SHEAR, YOUNG, Section
from analysis.sections.shapes import battened_torsion_constant

READINGS = ("tabulated", "printed")


@dataclass(frozen=True)
class Rigidities:
    """The stiffnesses that give the formula's moment as √(π²·lateral/l² · (π²·warping/l² + torsion))."""

    lateral: float  # N·mm²
    torsion: float  # N·mm²
    warping: float  # N·mm⁴

    def uniform_moment(self, span: float) -> float:
        wave = (math.pi / span) ** 2
        return math.sqrt(wave * self.lateral * (wave * self.warping + self.torsion))


def moment_factor(ratio: float) -> float:
    """C, for end moments in the ratio M2/M1: −1 is uniform moment, 0 one-end moment, 1 double curvature."""
    require_within("the ratio of the end moments", ratio, -1, 1)
    return min(1.75 + 1.05 * ratio + 0.3 * ratio**2, 2.3)


def batten_factor(section: Section, span: float, iy: float) -> float:
    """α: the share of the sideways stiffness that is left when the channels bend between battens."""
    if section.battens is None:
        return 1.0
    if section.battens.pitch > span:
        raise AnalysisError(f"the batten pitch is {section.battens.pitch:g} mm, longer than the span of {span:g} mm.")
    return 1 / (1 + math.pi**2 * iy / span**2 * section.battens.pitch**2 / (24 * section.battens.channel_iy))


def deflected_iy(section: Section) -> float:
    """Iy*, which allows for the beam's deflection in its own plane before it buckles."""
    if section.iy >= section.ix * (1 - 1e-9):
        raise AnalysisError(
            f"{section.name} is no stiffer in the plane of bending than sideways, so it cannot buckle sideways. "
            "Check the order of its sizes."
        )
    return section.iy / (1 - section.iy / section.ix)


def rigidities(
    section: Section, span: float, *, young: float = YOUNG, shear: float = SHEAR, reading: str = "tabulated"
) -> Rigidities:
    require_choice("the reading", reading, READINGS)
    require_moduli(young, shear)
    require_span(span, section.depth)
    iy = deflected_iy(section)
    if section.battens is None:
        return Rigidities(young * iy, shear * section.j, young * section.iw)
    if reading == "tabulated":
        j = battened_torsion_constant(section, section.depth - 2 * section.radius, young, shear)
        return Rigidities(
            young * iy * batten_factor(section, span, iy), shear * j, young * section.iw * iy / section.iy
        )
    j = battened_torsion_constant(section, section.depth - section.radius, young, shear)
    return Rigidities(young * iy * batten_factor(section, span, section.iy) ** 2, shear * j, young * section.iw)


def elastic_moment(
    section: Section,
    span: float,
    *,
    ratio: float = -1.0,
    young: float = YOUNG,
    shear: float = SHEAR,
    reading: str = "tabulated",
) -> float:
    """Me in N·mm. For a built-up section, `reading` follows the paper's tables or its printed formula."""
    stiffness = rigidities(section, span, young=young, shear=shear, reading=reading)
    return moment_factor(ratio) * stiffness.uniform_moment(span)
