"""The published specimens, and the solid-model beams that the theory is checked against."""

from dataclasses import dataclass

from analysis.sections import parse_section
from analysis.strength import Steel

YC = parse_section("H-400x200x7.65x12.5")
H200 = parse_section("H-200x100x5.5x8")
NISHIDA_STEEL = Steel(274.6, young=205_940, shear=205_940 / 2.6)


def built_up(pitch):
    return parse_section("2C-200.2x75.16x9.05", radius=31.67, batten=(60, 9.05), pitch=pitch)


@dataclass
class SolidModel:
    """A beam on an overhanging-arm rig, simulated with CalculiX bricks. Moments are in kN·m."""

    section: str
    span: float
    arm: float
    held: bool
    ratio: float
    bow: float
    twist: float
    eigenvalue: float
    bifurcation: float
    reversal: float


SOLID_MODELS = [
    SolidModel("H-200x100x5.5x8", 4000, 800, True, -1, 0, 0.012, 65.36, 63.3, 51.1),
    SolidModel("H-300x150x7.1x10.7", 7000, 1000, True, 0, 10, 0, 233.1, 229.0, 136.8),
    SolidModel("H-400x200x7.65x12.5", 7000, 2000, False, -1, 7, 0, 164.16, 167.8, 113.4),
]
