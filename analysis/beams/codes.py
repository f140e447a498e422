"""A steel beam's nominal strength by EN 1993-1-1:2005 (6.3.2) and AISC 360 (F2), without partial factors. N and mm."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis.beams.loading import Loading
from analysis.checks import require_choice, require_positive, require_span, require_within
from analysis.sections.section import Section

__all__ = ["CODES", "MODULI", "CodeStrength", "aisc_critical", "code_strength", "en_reduction", "moment_gradient"]

CODES = {
    "en1993-general": "EN 1993-1-1, general case",
    "en1993-rolled": "EN 1993-1-1, rolled or equivalent welded",
    "aisc-360": "AISC 360, F2",
}
MODULI = {"en1993-general": (210_000.0, 80_770.0), "en1993-rolled": (210_000.0, 80_770.0)} | {
    "aisc-360": (199_948.0, 77_221.0)  # 29 000 and 11 200 ksi
}
_IMPERFECTION = {"a": 0.21, "b": 0.34, "c": 0.49, "d": 0.76}
# The plateau, β, and the curves of a rolled and of a welded section, each for h/b up to 2 and above.
_CASES = {"en1993-general": (0.2, 1.0, "ab", "cd"), "en1993-rolled": (0.4, 0.75, "bc", "cd")}
_OUTSTAND, _BENT_PLATE, _PRESSED_PLATE, _TUBE = (9, 10, 14), (72, 83, 124), (33, 38, 42), (50, 70, 90)


@dataclass(frozen=True)
class CodeStrength:
    """One code's answer. Its numbers are None where it has no curve for the section."""

    code: str
    slenderness: float | None = None
    reduction: float | None = None  # of `resistance`
    resistance: float | None = None  # of the section: Mp, or My in classes 3 and 4
    curve: str | None = None
    section_class: str | None = None
    warnings: tuple[str, ...] = ()  # why the curve does not apply

    @property
    def nominal(self) -> float | None:
        return None if self.reduction is None or self.resistance is None else self.reduction * self.resistance

    @property
    def applies(self) -> bool:
        return not self.warnings


def code_strength(
    code: str,
    section: Section,
    yield_stress: float,
    critical: float,
    *,
    young: float | None = None,
    welded: bool | None = None,
    gradient: float = 1.0,
    sagging: bool = True,
) -> CodeStrength:
    """From the classical `critical` moment. `gradient` is AISC's Cb, and its Lb is the length that has that moment."""
    require_choice("the code", code, CODES)
    require_within("the yield stress", yield_stress, 10, 2000, "MPa")
    require_positive("the critical moment", critical / 1e6, "kN·m")
    require_within("the moment factor", gradient, 0.3, 5)
    if code == "aisc-360":
        return _aisc(section, yield_stress, critical, young or MODULI[code][0], gradient)
    return _eurocode(code, section, yield_stress, critical, section.welded if welded is None else welded, sagging)


def en_reduction(code: str, curve: str, slenderness: float) -> float:
    """χLT, before the rolled case's factor f for the shape of the moment diagram."""
    require_choice("the code", code, _CASES)
    require_choice("the curve", curve, _IMPERFECTION)
    plateau, beta = _CASES[code][:2]
    if slenderness <= plateau:
        return 1.0
    phi = (1 + _IMPERFECTION[curve] * (slenderness - plateau) + beta * slenderness**2) / 2
    return min(1 / (phi + math.sqrt(phi**2 - beta * slenderness**2)), 1.0, 1 / slenderness**2)


def aisc_critical(section: Section, length: float, young: float, gradient: float = 1.0) -> float:
    """Equation F2-4 as a moment."""
    require_span(length, section.depth)
    slender = (length / _effective_radius(section)) ** 2
    stress = gradient * math.pi**2 * young / slender * math.sqrt(1 + 0.078 * _torsion_ratio(section) * slender)
    return stress * section.elastic_modulus


def moment_gradient(loading: Loading) -> float:
    """AISC's Cb (F1-1), for the bay that has the greatest moment. It is 1 for a cantilever."""
    if loading.cantilever:
        return 1.0
    factors = []
    for start, end in pairwise(sorted({0.0, *(brace.position for brace in loading.braces), loading.span})):
        if start <= loading.peak_position <= end:
            factors.append(12.5 / (2.5 + np.abs(loading.diagram(np.linspace(start, end, 5)[1:4])) @ [3, 4, 3]))
    return float(min(factors))


def _eurocode(code: str, section: Section, stress: float, critical: float, welded: bool, sagging: bool) -> CodeStrength:
    is_i, found, warnings = section.shape in ("H", "I"), _section_class(section, stress, sagging), []
    if not is_i and code == "en1993-rolled":
        return CodeStrength(code, warnings=(f"EN 1993-1-1's rolled case is for I sections, not {section.name}.",))
    curve = (
        (_CASES[code][3] if welded else _CASES[code][2])[section.depth > 2 * section.flange(sagging)[0]]
        if is_i
        else "d"
    )
    if found is None:
        warnings.append(f"The class of {section.name} is not known, so EN 1993-1-1's value uses its elastic modulus.")
    elif found == 4:
        warnings.append(
            "The section is of class 4: a plate buckles before it yields. EN 1993-1-1 then needs an effective "
            "modulus; this value uses the whole elastic one, and is too high."
        )
    if stress > 700:
        warnings.append("EN 1993's curves cover yield stresses up to 700 MPa.")
    resistance = stress * ((section.plastic_modulus if found in (1, 2) else None) or section.elastic_modulus)
    slenderness = math.sqrt(resistance / critical)
    reduction, named = en_reduction(code, curve, slenderness), f"class {found}" if found else None
    return CodeStrength(code, slenderness, reduction, resistance, curve, named, tuple(warnings))


def _section_class(section: Section, stress: float, sagging: bool) -> int | None:
    """By Table 5.2. With unequal flanges, the web's limits follow the share of it that is in compression."""
    epsilon, web, root = math.sqrt(235 / stress), section.web_thickness, section.radius
    plates: list[tuple[float, tuple[float, ...]]] = []
    if section.shape in ("H", "I", "T"):
        (width, thickness), other = section.flange(sagging), section.flange(not sagging)
        clear = section.depth - thickness - other[1] - root * (1 + (section.shape != "T"))
        if not thickness:  # a tee whose stem is in compression
            plates.append((clear / web, _OUTSTAND))
        else:
            plates.append((((width - web) / 2 - root) / thickness, _OUTSTAND))
            plates.append((clear / web, _web_limits(section, sagging, clear)))
    elif section.shape == "BOX":
        plates += [(section.width / web - 3, _PRESSED_PLATE), (section.depth / web - 3, _BENT_PLATE)]
    elif section.shape == "TUBE":
        plates.append((section.depth / web / epsilon, _TUBE))
    elif section.shape != "RECT":
        return None
    return 1 + max((sum(ratio > limit * epsilon for limit in limits) for ratio, limits in plates), default=0)


def _web_limits(section: Section, sagging: bool, clear: float) -> tuple[float, ...]:
    if section.asymmetry is None:
        return _BENT_PLATE
    pressed, pulled = (math.prod(section.flange(top)) for top in (sagging, not sagging))
    share = min(max(0.5 + (pulled - pressed) / (2 * clear * section.web_thickness), 0.01), 1.0)
    plastic = (396 / (13 * share - 1), 456 / (13 * share - 1)) if share > 0.5 else (36 / share, 41.5 / share)
    raised = section.middle if sagging else -section.middle
    ratio = -(clear / 2 - raised) / max(clear / 2 + raised, 1e-6 * clear)  # of the stresses at its two edges
    elastic = 42 / (0.67 + 0.33 * ratio) if ratio > -1 else 62 * (1 - ratio) * math.sqrt(-ratio)
    return *plastic, max(elastic, plastic[1])


def _aisc(section: Section, stress: float, critical: float, young: float, gradient: float) -> CodeStrength:
    if section.shape != "H" or section.plastic_modulus is None:
        reason = f"AISC 360's section F2 is for I sections with equal flanges, not {section.name}."
        return CodeStrength("aisc-360", warnings=(reason,))
    root, c, radius = math.sqrt(young / stress), _torsion_ratio(section), _effective_radius(section)
    plastic, limit = stress * section.plastic_modulus, 0.7 * stress * section.elastic_modulus
    elastic = critical / (gradient * math.pi**2 * young * section.elastic_modulus)
    length = radius * math.sqrt(0.039 * c + math.hypot(0.039 * c, elastic)) / elastic  # F2-4, solved for Lb
    short = 1.76 * section.ry * root
    long = 1.95 * radius * root**2 / 0.7 * math.sqrt(c + math.sqrt(c**2 + 6.76 * (0.7 / root**2) ** 2))
    nominal = (
        critical if length > long else gradient * (plastic - (plastic - limit) * (length - short) / (long - short))
    )
    web = (section.depth - 2 * (section.flange_thickness + section.radius)) / section.web_thickness
    ratios = {"flange": section.width / (2 * section.flange_thickness) / 0.38, "web": web / 3.76}
    warnings = tuple(
        f"The {plate} is not compact, so AISC 360's F2 does not apply: its sections F3 to F5 may give less."
        for plate, ratio in ratios.items()
        if ratio > root
    )
    reduction = 1.0 if length <= short else min(nominal / plastic, 1.0)
    named = "not compact" if warnings else "compact"
    return CodeStrength("aisc-360", math.sqrt(plastic / critical), reduction, plastic, None, named, warnings)


def _effective_radius(section: Section) -> float:
    return math.sqrt(math.sqrt(section.iy * section.iw) / section.elastic_modulus)


def _torsion_ratio(section: Section) -> float:
    return section.j / (section.elastic_modulus * section.flange_distance)
