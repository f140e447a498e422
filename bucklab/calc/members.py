"""The calculators of sections, columns, shear lag and bracing."""

from collections.abc import Iterator, Sequence

import numpy as np

from analysis import bracing as bracing_rules
from analysis import columns
from analysis import shear_lag as box_theory
from analysis.material import is_steel
from analysis.sections.section import YOUNG, Section
from bucklab import calc_input as read
from bucklab.calc.results import Result, lists, scaled
from bucklab.calc_input import Batten, Quantity, SectionInput
from daq.errors import InputError


def section_properties(
    *, section: SectionInput, radius: Quantity | None = None, batten: Batten = None, pitch: Quantity | None = None
) -> Result:
    """A section's area, second moments, moduli, and torsion and warping constants."""
    shape = read.section(section, radius, batten, pitch)
    return {
        "section": shape.name,
        "area_mm2": shape.area,
        "ix_mm4": shape.ix,
        "iy_mm4": shape.iy,
        "j_mm4": shape.j,
        "iw_mm6": shape.iw,
        "rx_mm": shape.rx,
        "ry_mm": shape.ry,
        "elastic_modulus_mm3": shape.elastic_modulus,
        "plastic_modulus_mm3": shape.plastic_modulus,
        **(_asymmetry(shape) if shape.asymmetry else {}),
        "warnings": [],
    }


def _asymmetry(shape: Section) -> Result:
    below_top = shape.depth / 2 + shape.middle
    return {
        "centroid_below_top_mm": below_top,
        "shear_centre_below_top_mm": shape.height_of("top"),
        "wagner_mm": shape.wagner,
    }


def column(
    *,
    curve: str | None = None,
    slenderness: Quantity | None = None,
    section: SectionInput | None = None,
    length: Quantity | None = None,
    yield_stress: Quantity | None = None,
    k: Quantity = 1,
    axis: str = "weak",
    fabrication: str | None = None,
    annealed: bool = False,
    load: Quantity | None = None,
    radius: Quantity | None = None,
    batten: Batten = None,
    pitch: Quantity | None = None,
    young: Quantity = YOUNG,
) -> Result:
    """A curve at a slenderness; or a column, from its section, length and yield stress, on the curves that suit it.

    `load` is a test's greatest load, to be placed on them.
    """
    curve = curve and curve.strip().lower()
    if curve and slenderness is not None and (section, length, yield_stress, load) == (None,) * 4:
        return _on_curve(curve, read.number("slenderness", slenderness, ""))
    if section is None or length is None or yield_stress is None or slenderness is not None:
        raise InputError("give either a curve and a slenderness, or a section, a length and a yield stress.")
    shape, e = read.section(section, radius, batten, pitch), read.number("young", young, "MPa")
    stress, effective = (
        read.number("yield", yield_stress, "MPa"),
        read.number("k", k, "") * read.number("length", length, "mm"),
    )
    slender = effective / columns.radius_of_gyration(shape, effective, axis)
    reduced, squash = columns.slenderness(slender, stress, e), shape.area * stress
    choice = columns.choose_curves(shape, stress, fabrication=fabrication, axis=axis, annealed=annealed)
    result = _on_curve(curve or choice.fukumoto, reduced)
    chosen = [name for name in (choice.fukumoto, choice.ssrc, choice.eccs) if name]
    test = None
    if load is not None:
        test = columns.normalise(
            read.newtons("load", load), slender, nominal_area=shape.area, nominal_yield=stress, young=e
        )
    return result | {
        "strength_kN": result["strength_ratio"] * squash / 1e3,
        "squash_kN": squash / 1e3,
        "euler_kN": columns.euler_load(shape, effective, axis=axis, young=e) / 1e3,
        "curves": {name: columns.strength_ratio(name, reduced) for name in chosen},
        "test_ratio": test and test.strength_ratio,
        "test_over_curve": test and test.strength_ratio / result["strength_ratio"],
        "warnings": [*choice.warnings, *result["warnings"], *_column_doubts(shape, e)],
    }


def _column_doubts(shape: Section, young: float) -> Iterator[str]:
    if not is_steel(young):
        yield "The column curves are those of steel. Only the Euler and squash loads hold for this material."
    if shape.asymmetry:
        yield "With unequal flanges the column also twists as it buckles, below its Euler load. That is left out."


def _on_curve(curve: str, slenderness: float) -> Result:
    return {
        "curve": curve,
        "slenderness": slenderness,
        "strength_ratio": columns.strength_ratio(curve, slenderness),
        "lower_ratio": columns.lower_ratio(curve, slenderness),
        "warnings": columns.curve_warnings(curve, slenderness),
    }


def shear_lag(
    *,
    section: SectionInput,
    span: Quantity,
    load: Quantity,
    radius: Quantity | None = None,
    effective_width: Quantity | None = None,
    spread: bool = False,
) -> Result:
    """Mid-span stresses in a simply supported box. `effective_width` is that of half the flange."""
    box, half = read.section(section, radius), read.optional("effective width", effective_width, "mm")
    found = box_theory.estimate(
        box, read.number("span", span, "mm"), read.newtons("load", load), effective_width=half, spread=spread
    )
    across = np.linspace(0, (box.width - box.flange_thickness) / 2, 25)
    return {
        "relief_factor": found.relief_factor,
        "peak_stress_MPa": found.peak_stress,
        "web_shear_MPa": found.web_shear,
        "beam_stress_MPa": found.beam_stress,
        "effective_width_ratio": found.effective_width_ratio,
        "moment_kNm": found.moment / 1e6,
        "distribution": lists(across_mm=across, stress_MPa=found.stress(across)),
        "warnings": list(found.warnings),
    }


def bracing(
    *,
    section: SectionInput,
    span: Quantity,
    moments: Sequence[Quantity],
    steel: str = "SN400B",
    reversed_moments: Sequence[Quantity] | None = None,
    design_strength: Quantity | None = None,
    radius: Quantity | None = None,
) -> Result:
    """Lateral braces by both methods. The end `moments` have the same sign in double curvature."""
    found = bracing_rules.design_bracing(
        read.section(section, radius),
        read.number("span", span, "mm"),
        _end_moments("moments", moments),
        steel=steel,
        reversed_moments=None if reversed_moments is None else _end_moments("reversed moments", reversed_moments),
        strength=read.optional("design strength", design_strength, "MPa"),
    )
    return {
        "even_count": len(found.even_positions),
        "even_positions_mm": list(found.even_positions),
        "end_positions_mm": list(found.end_positions),
        "largest_spacing_mm": found.largest_spacing,
        "yield_moment_kNm": found.yield_moment / 1e6,
        "middle_moment_kNm": found.middle and found.middle.moment / 1e6,
        "allowable_kNm": found.middle and found.middle.allowable / 1e6,
        "middle_positions_mm": list(found.middle_positions),
        "braced_allowable_kNm": found.braced_middle and found.braced_middle.allowable / 1e6,
        "brace_force_kN": found.brace_force / 1e3,
        "even_stiffness_kN_per_mm": scaled(found.even_stiffness, 1e-3),
        "end_stiffness_kN_per_mm": scaled(found.end_stiffness, 1e-3),
        "directions": [
            lists(
                factored_moments_kNm=np.divide(case.end_moments, 1e6),
                yield_lengths_mm=case.yield_lengths,
                brace_moments_kNm=np.divide(case.brace_moments, 1e6),
            )
            for case in found.directions
        ],
        "warnings": list(found.warnings),
    }


def _end_moments(name: str, written: Sequence[Quantity]) -> tuple[float, float]:
    if isinstance(written, str | int | float) or len(written) != 2:
        raise InputError(f"{name} must be two values: the moment at the left end and that at the right.")
    return read.newton_mm(name, written[0]), read.newton_mm(name, written[1])
