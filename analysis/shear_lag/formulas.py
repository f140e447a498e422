"""The paper's estimate for a simply supported box at mid-span. N and mm; stresses are at mid-thickness."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.checks import require_positive, require_span, require_within
from analysis.errors import AnalysisError
from analysis.sections import Section, shapes

# The two tested spans over flange width (the paper rounds 1200/450 to 2.7), and the relief found at each.
_TESTED_SPANS, _RELIEFS = (2.0, 8 / 3), (1.5, 1.2)
_PEAK_CORRECTION, _DISTRIBUTION_CORRECTION = 1.10, 1.28


@dataclass(frozen=True)
class ShearLag:
    """The estimated stresses at mid-span."""

    section: Section
    moment: float
    relief_factor: float
    effective_width_ratio: float  # bm/b
    beam_stress: float  # in the flange of the rounded box, by beam theory
    square_stress: float  # σe: in the square box with the effective flange width
    peak_stress: float
    web_shear: float
    inertia_ratio: float  # the square box's over the rounded one's
    warnings: tuple[str, ...]

    def height_ratio(self, across: ArrayLike) -> NDArray[np.float64]:
        """z/(h/2) on the plate's mid-line, `across` mm from the flange's centre: 1 on the flat, less on the arc."""
        box, thickness = self.section, self.section.flange_thickness
        radius = max(box.radius - thickness / 2, 0.0)
        on_arc = np.clip(np.abs(across) - ((box.width - thickness) / 2 - radius), 0, radius)
        return 1 - (radius - np.sqrt(radius**2 - on_arc**2)) / (box.flange_distance / 2)

    def stress(self, across: ArrayLike) -> NDArray[np.float64]:
        """The paper's distribution (its eq. 4). Divide by `beam_stress` for its plots."""
        inside = 1 - np.minimum(np.abs(across) / (self.section.width / 2), 1) ** 2
        lag = 1 - 1.5 * (1 - self.effective_width_ratio) * inside
        return self.square_stress * self.inertia_ratio * _DISTRIBUTION_CORRECTION * lag * self.height_ratio(across) ** 2


def relief_factor(radius_over_width: float, span_over_width: float) -> float:
    """Φ. Its coefficient is interpolated between the two tested spans, and held beyond them."""
    return 1 + float(np.interp(span_over_width, _TESTED_SPANS, _RELIEFS)) * (radius_over_width - 1) * radius_over_width


def effective_width_ratio(half_width_over_span: float, *, spread: bool = False) -> float:
    """bm/b, under a central point load or a load spread over the span."""
    x = half_width_over_span
    if x >= 0.3:
        return 0.15 / x
    if spread:
        return min(1.1 - 2 * x, 1.0)
    return 1.0 if x <= 0.02 else 1.06 - 3.2 * x + 4.5 * x**2


def estimate(
    section: Section, span: float, load: float, *, effective_width: float | None = None, spread: bool = False
) -> ShearLag:
    """`load` is the whole load. `effective_width` is bm, that of half the flange."""
    if section.shape != "BOX":
        raise AnalysisError(f"the shear-lag estimate is for boxes, such as BOX-600x450x8, not for {section.name}.")
    require_span(span, section.depth)
    require_positive("the load", load / 1e3, "kN")
    require_within("the load", load / 1e3, 0, 10 * section.area, "kN")
    width, depth, thickness, radius = section.width, section.depth, section.flange_thickness, section.radius
    if effective_width is None:
        ratio = effective_width_ratio(width / 2 / span, spread=spread)
    else:
        require_within("the effective width of half the flange", effective_width, thickness, width / 2, "mm")
        ratio = effective_width / (width / 2)
    square, half_height = shapes.box(section.name, width, depth, thickness, 0.0), section.flange_distance / 2
    effective = square.ix - 2 * (1 - ratio) * width * (thickness * half_height**2 + thickness**3 / 12)
    moment = load * span / (8 if spread else 4)
    relief, square_stress = relief_factor(radius / width, span / width), moment * half_height / effective
    peak = square_stress * square.ix / section.ix * relief * _PEAK_CORRECTION
    beam_stress = moment * half_height / section.ix
    web_height = depth - 2 * radius + math.pi / 2 * max(radius - thickness / 2, 0)
    return ShearLag(
        section=section,
        moment=moment,
        relief_factor=relief,
        effective_width_ratio=ratio,
        beam_stress=beam_stress,
        square_stress=square_stress,
        peak_stress=peak,
        web_shear=load / 2 / (2 * web_height * thickness),
        inertia_ratio=square.ix / section.ix,
        warnings=tuple(_warnings(radius / width, span / width, spread, peak, beam_stress)),
    )


def _warnings(radius_over_width: float, span_over_width: float, spread: bool, peak: float, beam: float) -> list[str]:
    warnings = []
    if not 1.98 <= span_over_width <= 2.72:
        warnings.append(f"The span is {span_over_width:.3g} flange widths; only 2 to 2.7 were tested.")
    if not 0.124 <= radius_over_width <= 0.251:
        warnings.append(
            f"The radius is {radius_over_width:.3g} of the flange width; the peak stress formula is for 1/8 to 1/4."
        )
    if spread:
        warnings.append("The relief factor was measured under a central point load only.")
    if peak < beam:
        warnings.append("The estimate is below beam theory, which a true peak cannot be: use the beam-theory stress.")
    if peak > 700:
        warnings.append(f"The estimate is elastic, but most structural steel has yielded at {peak:.0f} MPa.")
    return warnings
