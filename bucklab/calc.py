"""The calculators. Each returns what its `bucklab calc` command prints as JSON, with a list of "warnings".

A quantity is text with its unit ("7 m"), or a bare number in mm, kN, kN·m, MPa or rad. A section is a name such
as "H-400x200x8x13", or a mapping of its properties. `ratio` is M2/M1: −1 for uniform moment, 0 for one-end moment.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from analysis import bracing as bracing_rules
from analysis import columns, rig_buckling
from analysis import ltb as formula
from analysis import shear_lag as box_theory
from analysis.sections.section import YOUNG, Section
from analysis.strength import LoadPath, Steel, load_path
from bucklab import calc_input as read
from bucklab.calc_input import ImperfectionInput, Quantity, SectionInput
from daq.errors import InputError

__all__ = ["bracing", "column", "ltb", "rig", "section_properties", "shear_lag", "strength"]

Result = dict[str, Any]
Batten = str | Sequence[Quantity] | None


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
        "warnings": [],
    }


def ltb(
    *,
    section: SectionInput,
    span: Quantity,
    ratio: Quantity = -1,
    axial: Quantity = 0,
    reading: str = "tabulated",
    yield_stress: Quantity | None = None,
    radius: Quantity | None = None,
    batten: Batten = None,
    pitch: Quantity | None = None,
    young: Quantity = YOUNG,
    shear: Quantity | None = None,
) -> Result:
    """The elastic buckling moment between fork supports. `axial` is positive in compression."""
    shape, length = read.section(section, radius, batten, pitch), read.number("span", span, "mm")
    e, g = read.moduli(young, shear)
    ends, force = read.number("ratio", ratio, ""), read.newtons("axial", axial)
    moment = formula.elastic_moment(shape, length, ratio=ends, young=e, shear=g, reading=reading, axial=force)
    sideways, twisting = formula.axial_buckling_loads(shape, length, young=e, shear=g)
    stress = read.optional("yield", yield_stress, "MPa")
    warnings = formula.range_warnings(shape, length, moment, axial=force, yield_stress=stress)
    if force and ends != -1:
        warnings.append("The interaction with axial force is derived for uniform moment; `calc rig` solves any ratio.")
    return {
        "me_kNm": moment / 1e6,
        "moment_factor": formula.moment_factor(ends),
        "stress_MPa": moment / shape.elastic_modulus,
        "sideways_buckling_kN": sideways / 1e3,
        "torsional_buckling_kN": twisting / 1e3,
        "warnings": warnings,
    }


def rig(
    *,
    section: SectionInput,
    span: Quantity,
    arm: Quantity | None = None,
    jacks: int = 2,
    far_arm: Quantity | None = None,
    arm_section: SectionInput | None = None,
    arms_held: bool = False,
    load_height: Quantity | None = None,
    braces: Sequence[Quantity] = (),
    brace_height: Quantity | None = None,
    brace_stiffness: Quantity | None = None,
    axial: Quantity = 0,
    yield_stress: Quantity | None = None,
    radius: Quantity | None = None,
    batten: Batten = None,
    pitch: Quantity | None = None,
    young: Quantity = YOUNG,
    shear: Quantity | None = None,
) -> Result:
    """The critical moment of the beam as it sits in the rig, and its mode.

    Heights are above the centroid, or "top", "centre" or "bottom". Braces are distances from the first support.
    """
    shape, length = read.section(section, radius, batten, pitch), read.number("span", span, "mm")
    e, g = read.moduli(young, shear)
    if jacks not in (1, 2):
        raise InputError(f"jacks is {jacks}, but it must be 2 (uniform moment) or 1 (one-end moment).")
    if not braces and (brace_height, brace_stiffness) != (None, None):
        raise InputError("a brace's height or stiffness is given, but no brace. Give its position too.")
    ends, force = 1.0 - jacks, read.newtons("axial", axial)
    arms = _arms(shape, arm, far_arm, arm_section, arms_held, load_height)
    height = read.height("brace height", brace_height, shape.depth)
    stiffness = read.optional("brace stiffness", brace_stiffness, "kN/mm")
    positions = [braces] if isinstance(braces, str | int | float) else braces
    held = [read.brace(position, height, stiffness) for position in positions]
    found = rig_buckling.critical_moment(
        shape, length, arms=arms, ratio=ends, braces=held, axial=force, young=e, shear=g
    )
    stress = read.optional("yield", yield_stress, "MPa")
    return {
        "critical_kNm": found.moment / 1e6,
        "linear_kNm": found.linear_moment / 1e6,
        "me_kNm": formula.elastic_moment(shape, length, ratio=ends, young=e, shear=g) / 1e6,
        "jack_load_kN": found.moment / arms.length / 1e3 if arms else None,
        "mode": _lists(position_mm=found.position, lateral_mm=found.lateral, twist_rad=found.twist),
        "warnings": formula.range_warnings(shape, length, found.moment, axial=force, yield_stress=stress),
    }


def _arms(
    beam: Section,
    arm: Quantity | None,
    far_arm: Quantity | None,
    section: SectionInput | None,
    held: bool,
    load_height: Quantity | None,
) -> rig_buckling.Arms | None:
    length = read.optional("arm", arm, "mm")
    if not length:
        if held or (far_arm, section, load_height) != (None, None, None):
            raise InputError("the arms are described, but their length is not given. Give arm, such as 2m.")
        return None
    own = beam if section is None else read.section(section)
    height = read.height("load height", load_height, own.depth)
    return rig_buckling.Arms(length, read.optional("far arm", far_arm, "mm"), own, held, height)


def strength(
    *,
    section: SectionInput,
    span: Quantity,
    yield_stress: Quantity,
    bow: ImperfectionInput | None = None,
    twist: ImperfectionInput | None = None,
    shape: str = "sine",
    measured: str | Path | None = None,
    ratio: Quantity = -1,
    residual: Quantity = 0,
    hardening: Quantity = 0,
    hardening_strain: Quantity = 0,
    critical: Quantity | None = None,
    radius: Quantity | None = None,
    batten: Batten = None,
    pitch: Quantity | None = None,
    young: Quantity = YOUNG,
    shear: Quantity | None = None,
) -> Result:
    """First yield, strain reversal, the ultimate moment and the load path of an imperfect beam.

    `bow` and `twist` are values at mid-span, lists evenly spaced from support to support, or (position, value)
    pairs; `measured` is a CSV file of them. With none of these the bow is span/1000.
    """
    beam, length = read.section(section, radius, batten, pitch), read.number("span", span, "mm")
    given = {name: value for name, value in (("bow", bow), ("twist", twist)) if value is not None}
    from_file = {} if measured is None else read.measured_shape(measured)
    if twice := given.keys() & from_file.keys():
        raise InputError(f"{min(twice)} is given both by itself and in {measured}. Leave one out.")
    source = "as given" if given or from_file else "none given, so a bow of span/1000"
    given = {**given, **from_file} or {"bow": length / 1000}
    steel = Steel(
        read.number("yield", yield_stress, "MPa"),
        *read.moduli(young, shear),
        hardening=read.number("hardening", hardening, ""),
        hardening_strain=read.number("hardening strain", hardening_strain, "strain"),
        residual=read.number("residual", residual, ""),
    )
    path = load_path(
        beam,
        length,
        steel,
        bow=read.imperfection("bow", given.get("bow", 0), length, "mm"),
        twist=read.imperfection("twist", given.get("twist", 0), length, "rad"),
        shape=shape,
        ratio=read.number("ratio", ratio, ""),
        critical=None if critical is None else read.newton_mm("critical", critical),
    )
    return {"imperfection": source, **_landmarks(path), "warnings": list(path.warnings)}


def _landmarks(path: LoadPath) -> Result:
    tips = ("compression_left", "compression_right", "tension_left", "tension_right")
    return {
        "first_yield_kNm": _scaled(path.first_yield, 1e-6),
        "ultimate_kNm": path.ultimate / 1e6,
        "reversal_kNm": _scaled(path.reversal, 1e-6),
        "reverses_while_elastic": path.reverses_while_elastic,
        "peak_reached": path.peak_reached,
        "critical_kNm": path.critical / 1e6,
        "plastic_kNm": path.plastic / 1e6,
        "slenderness": path.slenderness,
        "path": _lists(
            moment_kNm=path.moment / 1e6,
            rotation_rad=path.rotation,
            twist_rad=path.twist,
            lateral_mm=path.lateral,
            **{f"{tip}_ue": getattr(path, tip) * 1e6 for tip in tips},
        ),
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
        "warnings": [*choice.warnings, *result["warnings"]],
    }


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
        "distribution": _lists(across_mm=across, stress_MPa=found.stress(across)),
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
        "even_stiffness_kN_per_mm": _scaled(found.even_stiffness, 1e-3),
        "end_stiffness_kN_per_mm": _scaled(found.end_stiffness, 1e-3),
        "directions": [
            _lists(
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


def _scaled(value: float | None, factor: float) -> float | None:
    return None if value is None else value * factor


def _lists(**arrays: Any) -> dict[str, list[float]]:
    return {name: np.asarray(values, dtype=float).tolist() for name, values in arrays.items()}
