"""One column's Euler load and slenderness, and its test result made comparable with others."""

import math
from dataclasses import dataclass

from analysis.checks import require_choice, require_positive, require_within
from analysis.errors import AnalysisError
from analysis.sections.section import YOUNG, Section

AXES = ("weak", "strong")


@dataclass(frozen=True)
class Normalised:
    """A column test as slenderness and strength over squash load."""

    slenderness: float
    strength_ratio: float
    squash_load: float
    yield_stress: float
    yield_source: str  # "stub column", "coupon" or "nominal"
    area_source: str  # "measured" or "nominal"


def radius_of_gyration(section: Section, length: float, axis: str = "weak") -> float:
    """The effective one: between battens, each channel of a built-up section also bends by itself."""
    require_choice("the axis", axis, AXES)
    require_within("the column's effective length", length, min(section.depth, section.width), 1e6, "mm")
    inertias = (section.ix, section.iy * section.batten_factor(length, section.iy))
    return math.sqrt((min(inertias) if axis == "weak" else max(inertias)) / section.area)


def euler_load(section: Section, length: float, *, axis: str = "weak", young: float = YOUNG) -> float:
    """In N. `length` is the effective length, K·L."""
    require_within("Young's modulus", young, 100, 2e6, "MPa")
    return young * section.area * (math.pi * radius_of_gyration(section, length, axis) / length) ** 2


def slenderness(length_over_radius: float, yield_stress: float, young: float = YOUNG) -> float:
    """λ, from KL/r."""
    require_positive("KL/r", length_over_radius)
    require_within("Young's modulus", young, 100, 2e6, "MPa")
    require_within("the yield stress", yield_stress, young / 20_000, young / 10, "MPa")
    return length_over_radius * math.sqrt(yield_stress / young) / math.pi


def normalise(
    load: float,
    length_over_radius: float,
    *,
    measured_area: float | None = None,
    nominal_area: float | None = None,
    stub_column_yield: float | None = None,
    coupon_yield: float | None = None,
    nominal_yield: float | None = None,
    young: float = YOUNG,
) -> Normalised:
    """A test's greatest `load` on Fukumoto and Itoh's axes, by the best area and yield stress that are known."""
    require_positive("the column's greatest load", load, "N")
    area_source, area = _best("area", {"measured": measured_area, "nominal": nominal_area})
    yield_source, stress = _best(
        "yield stress", {"stub column": stub_column_yield, "coupon": coupon_yield, "nominal": nominal_yield}
    )
    squash = area * stress
    return Normalised(
        slenderness(length_over_radius, stress, young), load / squash, squash, stress, yield_source, area_source
    )


def _best(name: str, sources: dict[str, float | None]) -> tuple[str, float]:
    for source, value in sources.items():
        if value is not None and not math.isnan(value):
            require_positive(f"the {source} {name}", value)
            return source, value
    raise AnalysisError(f"the column has no {name}. Give one of these: {', '.join(sources)}.")
