"""What theory expects of a beam in the rig. `ratio` is −1 for uniform moment and 0 for one-end moment."""

from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from analysis.ltb import elastic_moment
from analysis.rig_buckling import Arms, Brace, RigBuckling, critical_moment
from analysis.sections import Section, parse_section
from analysis.strength.imperfections import Imperfection, profile
from daq import units
from daq.config.geometry import Geometry
from daq.config.schema import Angle, Offset
from procedures.kinds.common.buckling import BucklingRoles
from procedures.planning.plan import Plan
from procedures.planning.specimen import Specimen
from procedures.planning.subject import Prediction, Subject


class BeamSpecimen(Specimen):
    """`[specimen]` of a beam test."""

    bow: Offset | None = None  # measured, at mid-span
    twist: Angle | None = None
    bow_shape: tuple[tuple[Offset, Offset], ...] = Field(
        (), description='It lists positions from the first support, and the bow there: [["2 m", "4 mm"], …].'
    )
    twist_shape: tuple[tuple[Offset, Angle], ...] = Field(
        (), description='It lists positions from the first support, and the twist there: [["2 m", "0.004 rad"], …].'
    )
    residual_stress: float = Field(0.0, ge=0, le=0.9, description="It is a share of the yield stress, e.g. 0.3.")
    reading: Literal["tabulated", "printed"] = "tabulated"

    @model_validator(mode="after")
    def _has_a_possible_shape(self) -> Self:
        for name, middle, shape in (("bow", self.bow, self.bow_shape), ("twist", self.twist, self.twist_shape)):
            if middle is not None and shape:
                raise ValueError(f"give either {name}, at mid-span, or {name}_shape")
        InitialShape.of(self).at_mid_span(self.span)
        return self

    def to_json(self) -> dict[str, Any]:
        return {key: value for key, value in super().to_json().items() if value != []}


BeamSubject = Subject[BucklingRoles, BeamSpecimen]
BeamPlan = Plan[BucklingRoles, BeamSpecimen]


@dataclass(frozen=True)
class InitialShape:
    """A beam's bow and twist before it is loaded."""

    bow: Imperfection
    twist: Imperfection
    assumed: bool = False

    @classmethod
    def of(cls, beam: BeamSpecimen) -> Self:
        """As measured, else a bow of span/1000."""
        if beam.bow is None and beam.twist is None and not beam.bow_shape and not beam.twist_shape:
            return cls(beam.span / 1000, 0.0, assumed=True)
        return cls(beam.bow_shape or beam.bow or 0.0, beam.twist_shape or beam.twist or 0.0)

    def at_mid_span(self, span: float) -> tuple[float, float]:
        """The bow from its chord, and the twist."""
        bow = profile("the bow", self.bow, "sine", span, span / 20, "mm")
        twist = profile("the initial twist", self.twist, "sine", span, 0.3, "rad")
        middle = np.array([0.5])
        return float(bow.value(middle)[0]) - (bow.start + bow.end) / 2, float(twist.value(middle)[0])


def predict(ratio: float, beam: BeamSpecimen, geometry: Geometry) -> Prediction:
    """Me between forks; and, if the arm is known, the rig's critical moment, jack load and stiffness."""
    section = beam.cross_section
    moment = elastic_moment(
        section, beam.span, ratio=ratio, reading=beam.reading, young=beam.young, shear=beam.shear_modulus
    )
    moment /= 1e6
    if (arm := geometry.arm) is None:
        return Prediction(moment, units.MOMENT)
    in_rig = buckling_in_rig(ratio, beam, geometry).moment / 1e6
    stroke = arm / rotational_stiffness(beam, ratio) + arm_flexibility(beam, geometry)
    at_support = 1e9 * arm / (beam.young * section.elastic_modulus)
    return Prediction(
        moment,
        units.MOMENT,
        1e3 * moment / arm,
        1e3 / arm / stroke,
        {"predicted_rig": in_rig},
        pair_strain=-at_support * (1 - ratio) / 2,
        largest_strain=at_support,
    )


def buckling_in_rig(ratio: float, beam: BeamSpecimen, geometry: Geometry) -> RigBuckling:
    """The critical moment and mode of the beam with its arms and braces."""
    arms = Arms(
        geometry.arm or 0.0, None, arm_section(beam, geometry), geometry.arm_ends == "held", geometry.load_height
    )
    braces = [Brace(position) for position in geometry.braces]
    return critical_moment(
        beam.cross_section, beam.span, arms=arms, ratio=ratio, braces=braces, young=beam.young, shear=beam.shear_modulus
    )


def rotational_stiffness(beam: BeamSpecimen, ratio: float) -> float:
    """M/θ at the loaded support, in kN·m/rad: 2EI/l under uniform moment, 3EI/l under one-end moment."""
    return 6 / (2 - ratio) * beam.young * beam.cross_section.ix / beam.span / 1e6


def arm_flexibility(beam: BeamSpecimen, geometry: Geometry) -> float:
    """The stroke, in mm for each kN·m, that goes into bending the arm and the frame."""
    arm = geometry.arm or 0.0
    frame = 1e3 / arm / geometry.frame_stiffness if geometry.frame_stiffness else 0.0
    return 1e6 * arm**2 / (3 * beam.young * arm_section(beam, geometry).ix) + frame


def arm_section(beam: BeamSpecimen, geometry: Geometry) -> Section:
    """The arms' section, which is the beam's unless the rig file names another."""
    return parse_section(geometry.arm_section) if geometry.arm_section else beam.cross_section
