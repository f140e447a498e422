"""What theory expects of a beam in the rig. `ratio` is −1 for uniform moment and 0 for one-end moment."""

from typing import Literal

from pydantic import Field

from analysis.ltb import elastic_moment
from analysis.rig_buckling import Arms, Brace, critical_moment
from analysis.sections import Section, parse_section
from daq import units
from daq.config.rig import Geometry
from daq.config.schema import Angle, Offset
from procedures.kind import Prediction
from procedures.specimen import Specimen


class Beam(Specimen):
    bow: Offset | None = None  # measured, at mid-span
    twist: Angle | None = None
    residual_stress: float = Field(0.0, ge=0, le=0.9, description="It is a share of the yield stress, e.g. 0.3.")
    reading: Literal["tabulated", "printed"] = "tabulated"


def predict(ratio: float, beam: Beam, geometry: Geometry) -> Prediction:
    section, moduli = beam.cross_section, {"young": beam.young, "shear": beam.shear}
    moment = (
        elastic_moment(section, beam.span, ratio=ratio, reading=beam.reading, young=beam.young, shear=beam.shear) / 1e6
    )
    if (arm := geometry.arm) is None:
        return Prediction(moment, units.MOMENT)
    arms = Arms(arm, None, _arm_section(beam, geometry), geometry.arm_ends == "held", geometry.load_height)
    braces = [Brace(position) for position in geometry.braces]
    in_rig = critical_moment(section, beam.span, arms=arms, ratio=ratio, braces=braces, **moduli).moment / 1e6
    stroke = arm / rotational_stiffness(beam, ratio) + arm_flexibility(beam, geometry)
    return Prediction(moment, units.MOMENT, 1e3 * moment / arm, 1e3 / arm / stroke, {"predicted_rig": in_rig})


def rotational_stiffness(beam: Beam, ratio: float) -> float:
    """M/θ at the loaded support, in kN·m/rad: 2EI/l under uniform moment, 3EI/l under one-end moment."""
    return 6 / (2 - ratio) * beam.young * beam.cross_section.ix / beam.span / 1e6


def arm_flexibility(beam: Beam, geometry: Geometry) -> float:
    """The stroke, in mm for each kN·m, that goes into bending the arm and the frame."""
    arm = geometry.arm or 0.0
    frame = 1e3 / arm / geometry.frame_stiffness if geometry.frame_stiffness else 0.0
    return 1e6 * arm**2 / (3 * beam.young * _arm_section(beam, geometry).ix) + frame


def _arm_section(beam: Beam, geometry: Geometry) -> Section:
    return parse_section(geometry.arm_section) if geometry.arm_section else beam.cross_section
