"""A material's elastic moduli, in MPa, and its weight."""

from analysis.errors import AnalysisError
from analysis.sections.section import SHEAR, YOUNG

_STEELS = 185_000.0, 220_000.0  # Young's modulus, from austenitic stainless to the stiffest coupon
ALUMINIUM = 70_000.0, 27_000.0  # E and G
# In kN/m³. Timber's is that of a softwood, and FRP's that of a glass-fibre pultrusion.
UNIT_WEIGHTS = {"steel": 77.0, "aluminium": 26.5, "timber": 4.5, "frp": 18.0}


class ShearModulusNeeded(AnalysisError):
    """The result depends on G, and E is not a steel's."""


def is_steel(young: float, material: str | None = None) -> bool:
    """Whether the material is steel: as it is named, or else by its Young's modulus."""
    return material == "steel" if material else _STEELS[0] <= young <= _STEELS[1]


def shear_modulus(young: float, shear: float | None = None, material: str | None = None) -> float:
    """G as given; or that of a steel or a named aluminium, in proportion to E. No other material's follows from E."""
    if shear is not None:
        return shear
    if material == "aluminium":
        return young * ALUMINIUM[1] / ALUMINIUM[0]
    if not is_steel(young, material):
        what = (
            f"the material is {material}" if material else f"Young's modulus is {young:g} MPa, which is not a steel's"
        )
        raise ShearModulusNeeded(
            f"{what}, so the shear modulus cannot be assumed. "
            "Give it as shear: about E/2.6 for a metal, and E/16 for timber."
        )
    return young * SHEAR / YOUNG
