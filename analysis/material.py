"""A material's elastic moduli, in MPa."""

from analysis.errors import AnalysisError
from analysis.sections.section import SHEAR, YOUNG

_STEELS = 185_000.0, 220_000.0  # Young's modulus, from austenitic stainless to the stiffest coupon


class ShearModulusNeeded(AnalysisError):
    """The result depends on G, and E is not a steel's."""


def is_steel(young: float) -> bool:
    """Whether Young's modulus is one that a steel has."""
    return _STEELS[0] <= young <= _STEELS[1]


def shear_modulus(young: float, shear: float | None = None) -> float:
    """G as given; or a steel's, which keeps its proportion to E. No other material's follows from E."""
    if shear is not None:
        return shear
    if not is_steel(young):
        raise ShearModulusNeeded(
            f"Young's modulus is {young:g} MPa, which is not a steel's, so the shear modulus cannot be assumed. "
            "Give it as shear: about E/2.6 for a metal, and E/16 for timber."
        )
    return young * SHEAR / YOUNG
