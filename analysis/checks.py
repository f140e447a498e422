"""Refusals of numbers that no structure could have."""

import math
from collections.abc import Collection

from analysis.errors import AnalysisError


def require_within(name: str, value: float, low: float, high: float, unit: str = "") -> None:
    """Refuses a value outside the range, and NaN."""
    if not low <= value <= high:  # also refuses NaN
        unit = f" {unit}" if unit else ""
        raise AnalysisError(f"{name} is {value:g}{unit}, but it must be between {low:g} and {high:g}{unit}.")


def require_positive(name: str, value: float, unit: str = "") -> None:
    """Refuses a value that is not finite and above zero."""
    if not (math.isfinite(value) and value > 0):
        raise AnalysisError(f"{name} is {f'{value:g} {unit}'.strip()}, but it must be greater than zero.")


def require_choice(name: str, value: str, choices: Collection[str]) -> None:
    """Refuses a word that is not one of the choices."""
    if value not in choices:
        raise AnalysisError(f'{name} is "{value}". Choose from: {", ".join(choices)}.')


def require_moduli(young: float, shear: float) -> None:
    """Refuses an E or G, in MPa, that no structural material has."""
    require_within("Young's modulus", young, 100, 2e6, "MPa")
    require_within("the shear modulus", shear, young / 100, young, "MPa")


def require_span(span: float, depth: float) -> None:
    """A span shorter than the section's depth is nearly always metres typed as millimetres."""
    require_positive("the span", span, "mm")
    if span < depth:
        raise AnalysisError(
            f"the span is {span:g} mm, less than the section's {depth:g} mm. A bare number is in mm; "
            'for metres write the unit, such as "7 m".'
        )
    require_within("the span", span, depth, 1e6, "mm")
