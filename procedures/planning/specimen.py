"""`[specimen]`: what is being tested."""

from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from analysis.sections import Section, given_section, parse_section
from analysis.sections.section import SHEAR, YOUNG
from daq import units
from daq.config.schema import Length, Stress, TomlTable
from drivers.base import Unit

SecondMoment = Annotated[float, Unit("mm^4"), Field(gt=0)]


class GivenProperties(TomlTable):
    area: Annotated[float, Unit("mm^2"), Field(gt=0)]
    ix: SecondMoment
    iy: SecondMoment
    j: SecondMoment
    iw: Annotated[float, Unit("mm^6"), Field(ge=0)] = 0.0
    depth: Length
    width: Length
    flange_distance: Length | None = None
    plastic_modulus: Annotated[float, Unit("mm^3"), Field(gt=0)] | None = None


class Specimen(TomlTable):
    name: str = Field(description='It labels the run and the report, e.g. "HS4".')
    section: str | None = None
    properties: GivenProperties | None = None
    radius: Annotated[float, Unit(units.LENGTH), Field(ge=0)] | None = None
    batten: tuple[Length, Length] | None = Field(None, description='It is width and thickness: ["60 mm", "9 mm"].')
    pitch: Length | None = None
    span: Length = Field(description='It is the distance between the supports, e.g. "7 m".')
    steel: str = ""
    yield_stress: Stress | None = None
    elastic_limit: Annotated[float, Unit(units.STRAIN), Field(gt=0)] | None = None
    young: Stress = YOUNG
    shear: Stress = SHEAR
    tags: dict[str, str | float | bool] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _has_a_section(self) -> Self:
        if (self.section is None) == (self.properties is None):
            raise ValueError('give either section, e.g. "H-400x200x8x13", or a [specimen.properties] table')
        _ = self.cross_section
        return self

    @cached_property
    def cross_section(self) -> Section:
        if self.properties is not None:
            return given_section(**self.properties.model_dump())
        return parse_section(self.section or "", radius=self.radius, batten=self.batten, pitch=self.pitch)

    @property
    def elastic_strain(self) -> float | None:
        """In µε."""
        return self.elastic_limit or (self.yield_stress and 1e6 * self.yield_stress / self.young)

    def to_json(self) -> dict[str, Any]:
        """Lengths in mm, stresses in MPa, strains in µε."""
        return self.model_dump(mode="json", exclude_none=True)
