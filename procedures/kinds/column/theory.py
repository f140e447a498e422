"""A column under test: what theory expects of it, and where a load places it on the strength curves."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import Field

from analysis import columns
from daq import units
from daq.config.geometry import Geometry
from daq.config.schema import Offset, Stress
from drivers.base import Unit
from procedures.kinds.common import buckling
from procedures.kinds.common.frame import frame_flexibility
from procedures.planning.plan import Plan
from procedures.planning.specimen import Specimen
from procedures.planning.subject import Prediction, Subject


class ColumnSpecimen(Specimen):
    """`span` is the length between the pins, and `yield_stress` is the grade's."""

    k: float = Field(1.0, ge=0.3, le=3, description="It is the effective length over the span: 1 between pins.")
    axis: Literal["weak", "strong"] = "weak"
    fabrication: Literal["rolled", "welded", "universal-mill", "cold-formed"] | None = None
    annealed: bool = False
    shape: Literal["H", "box", "tube", "solid", "tee"] | None = None  # of a section that is given by its numbers
    measured_area: Annotated[float, Unit("mm^2"), Field(gt=0)] | None = None
    stub_column_yield: Stress | None = None
    coupon_yield: Stress | None = None
    bow: Offset | None = None  # measured, at mid-height
    residual_stress: float = Field(0.0, ge=0, le=0.9, description="It is a share of the yield stress, e.g. 0.3.")

    @property
    def best_yield(self) -> float | None:
        return self.stub_column_yield or self.coupon_yield or self.yield_stress

    @property
    def elastic_strain(self) -> float | None:
        return self.elastic_limit or (self.best_yield and 1e6 * self.best_yield / self.young)

    def euler_load(self, axis: str | None = None) -> float:
        """In kN."""
        length = self.k * self.span
        return columns.euler_load(self.cross_section, length, axis=axis or self.axis, young=self.young) / 1e3

    @cached_property
    def rating(self) -> "CurvePosition | None":
        """None without a yield stress, and for other materials than steel, which the curves do not describe."""
        if self.best_yield is None or not self.is_steel:
            return None
        section, length = self.cross_section, self.k * self.span
        scale = columns.normalise(
            1.0,
            length / columns.radius_of_gyration(section, length, self.axis),
            measured_area=self.measured_area,
            nominal_area=section.area,
            stub_column_yield=self.stub_column_yield,
            coupon_yield=self.coupon_yield,
            nominal_yield=self.yield_stress,
            young=self.young,
        )
        choice = columns.choose_curves(
            section,
            self.yield_stress or self.best_yield,
            fabrication=self.fabrication,
            axis=self.axis,
            annealed=self.annealed,
            kind=self.shape,
        )
        names = [name for name in (choice.fukumoto, choice.ssrc, choice.eccs) if name]
        return CurvePosition(scale, choice, {name: columns.strength_ratio(name, scale.slenderness) for name in names})


@dataclass(frozen=True)
class CurvePosition:
    """A column on Fukumoto and Itoh's axes, before it is tested."""

    scale: columns.Normalised
    choice: columns.CurveChoice
    curves: dict[str, float]  # P/Py at its slenderness

    @property
    def squash(self) -> float:
        """In kN."""
        return self.scale.squash_load / 1e3

    @property
    def mean(self) -> float:
        """P/Py of like columns in the paper's tests."""
        return self.curves[self.choice.fukumoto]

    @property
    def lower(self) -> float | None:
        """That mean less two standard deviations."""
        return columns.lower_ratio(self.choice.fukumoto, self.scale.slenderness)

    @property
    def warnings(self) -> list[str]:
        return [*self.choice.warnings, *columns.curve_warnings(self.choice.fukumoto, self.scale.slenderness)]

    def to_json(self) -> dict[str, Any]:
        return {
            "slenderness": self.scale.slenderness,
            "group": self.choice.group,
            "yield_source": self.scale.yield_source,
            "area_source": self.scale.area_source,
            "curves": self.curves,
        }


class ColumnRoles(buckling.BucklingRoles):
    """`[analysis]` of a column test."""

    shortening: str | None = None

    def channels(self) -> list[tuple[str, str, str | None]]:
        return [*super().channels(), *([("shortening", self.shortening, units.LENGTH)] if self.shortening else [])]

    def shown(self) -> dict[str, str]:
        return super().shown() | ({self.shortening: "shortening"} if self.shortening else {})


ColumnSubject = Subject[ColumnRoles, ColumnSpecimen]
ColumnPlan = Plan[ColumnRoles, ColumnSpecimen]


def predict(column: ColumnSpecimen, geometry: Geometry) -> Prediction:
    """The Euler load, the stiffness and, with a yield stress, the mean strength of like columns."""
    euler, rating = column.euler_load(), column.rating
    others = {"predicted_strength": rating.mean * rating.squash, "squash": rating.squash} if rating else {}
    stiffness = 1 / (1 / axial_stiffness(column) + frame_flexibility(geometry))
    strain = 1e9 / (column.young * column.cross_section.area)
    return Prediction(euler, units.FORCE, others.get("predicted_strength", euler), stiffness, others, -strain, strain)


def axial_stiffness(column: ColumnSpecimen) -> float:
    """In kN/mm."""
    return column.young * column.cross_section.area / column.span / 1e3
