"""The published specimens, and the solid-model beams that the theory is checked against."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.sections import parse_section
from analysis.strength import Steel

YC = parse_section("H-400x200x7.65x12.5")
H200 = parse_section("H-200x100x5.5x8")
NISHIDA_STEEL = Steel(274.6, young=205_940, shear=205_940 / 2.6)
RECORDS = Path(__file__).parents[1] / "fixtures/records"
SPANS = ["cantilever_top", "central_bottom", "central_top", "central_yielding", "four_point_top", "mono_central"]


def span_record(name):
    """A solid model that is loaded within its span: its facts, its path, and its section's name."""
    facts = json.loads((RECORDS / "spans" / name / "curve.json").read_text(encoding="utf-8"))
    sizes = facts["depth_mm"], facts["web_mm"], *facts["top_flange_mm"], *facts["bottom_flange_mm"]
    curve = np.genfromtxt(RECORDS / "spans" / name / "curve.csv", delimiter=",", names=True)
    section = "I-" + "x".join(map(str, sizes))
    return facts, curve, section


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
