"""`[specimen]`: what is being tested."""

import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from analysis.material import ALUMINIUM, UNIT_WEIGHTS, is_steel, shear_modulus
from analysis.sections import Section, given_section, parse_section
from analysis.sections.section import YOUNG
from daq import units
from daq.config.schema import Length, Stress, TomlTable, quantity, validate
from drivers.base import Unit

_MATERIALS = {"aluminum": "aluminium", "wood": "timber", "glulam": "timber", "gfrp": "frp", "cfrp": "frp"}
SecondMoment = Annotated[float, Unit("mm^4"), Field(gt=0)]


class GivenProperties(TomlTable):
    """`[specimen.properties]`: a section by its numbers."""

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
    """The section, span and material. Each kind of test adds keys of its own."""

    name: str = Field(description='It labels the run and the report, e.g. "HS4".')
    section: str | None = None
    properties: GivenProperties | None = None
    radius: Annotated[float, Unit(units.LENGTH), Field(ge=0)] | None = None
    batten: tuple[Length, Length] | None = Field(None, description='It is width and thickness: ["60 mm", "9 mm"].')
    pitch: Length | None = None
    span: Length = Field(description='It is the distance between the supports, e.g. "7 m".')
    material: Literal["steel", "aluminium", "timber", "frp"] | None = None  # a steel, if `young` is a steel's
    steel: str = ""
    yield_stress: Stress | None = None
    elastic_limit: Annotated[float, Unit(units.STRAIN), Field(gt=0)] | None = None
    young: Stress = YOUNG
    shear: Stress | None = None  # a steel's, unless given
    unusual: tuple[Literal["section", "young", "yield_stress", "elastic_limit"], ...] = Field(
        (), description='It lists keys whose unusual values are meant, e.g. ["yield_stress"].'
    )
    tags: dict[str, str | float | bool] = Field(default_factory=dict)

    @field_validator("material", mode="before")
    @classmethod
    def _as_spelt_here(cls, written: object) -> object:
        return _MATERIALS.get(name := written.strip().lower(), name) if isinstance(written, str) else written

    @model_validator(mode="before")
    @classmethod
    def _has_its_own_modulus(cls, table: Any) -> Any:
        material = cls._as_spelt_here(table.get("material")) if isinstance(table, dict) else None
        if material in ("timber", "frp") and "young" not in table:
            raise ValueError(
                f'young is missing. It varies too much in {material} to be assumed; give it, e.g. "11 GPa"'
            )
        return {"young": ALUMINIUM[0], **table} if material == "aluminium" else table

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
    def shear_modulus(self) -> float:
        """In MPa. Raises `ShearModulusNeeded` if it was left out and E is not a steel's."""
        return shear_modulus(self.young, self.shear, self.material)

    @property
    def is_steel(self) -> bool:
        """Only a steel is given the yield model and the strength curves."""
        return is_steel(self.young, self.material)

    @property
    def unit_weight(self) -> float | None:
        """The material's usual one, in kN/m³, if the material is known."""
        return UNIT_WEIGHTS.get(self.material or "steel" * self.is_steel)

    @property
    def elastic_strain(self) -> float | None:
        """In µε."""
        return self.elastic_limit or (self.yield_stress and 1e6 * self.yield_stress / self.young)

    def to_json(self) -> dict[str, Any]:
        """Lengths in mm, stresses in MPa, strains in µε."""
        known = self.model_copy(update={"shear": self.shear_modulus}) if self.is_steel else self
        return known.model_dump(mode="json", exclude_none=True, exclude=None if self.unusual else {"unusual"})


def stated_load(written: object) -> tuple[float, str]:
    """A moment or a force, in kN·m or kN, and which of those units it is in. Raises ValueError for anything else."""
    for unit in (units.MOMENT, units.FORCE):
        with suppress(units.UnitError):
            if (value := units.convert(written, unit)) > 0:
                return value, unit
    raise ValueError('it must be a moment or a load above zero, such as "27 kN*m" or "21 kN"')


def batten_sizes(written: object) -> object:
    """Width and thickness apart, where they are written as "60x9". Anything else is left as it is."""
    return re.split("[xX×*]", unicodedata.normalize("NFKC", written)) if isinstance(written, str) else written


def share_of_span(written: object, span: float) -> float | None:
    """The length that "L/1000" or "-span/500" stands for. None for anything else."""
    share = re.fullmatch(r"\s*(-?)(?:[lL]|span)\s*/\s*([1-9]\d{0,8})\s*", written) if isinstance(written, str) else None
    return span / int(share[1] + share[2]) if share else None


def without_shorthand(table: Mapping[str, Any], span: float) -> dict[str, Any]:
    """A table with its `bow` and `batten` written out as quantities."""
    written = dict(table)
    if (bow := share_of_span(table.get("bow"), span)) is not None:
        written["bow"] = f"{bow!r} mm"
    if isinstance(table.get("batten"), str) and isinstance(sizes := batten_sizes(table["batten"]), list):
        written["batten"] = [f"{size} mm" if re.fullmatch(r"[\d.\s]+", size) else size for size in sizes]
    return written


def read_specimen(model: type[Specimen], table: Mapping[str, Any], where: str) -> Specimen:
    """`[specimen]` of a test file or a mapping file."""
    hint = model.model_fields["span"].description
    span = quantity(table["span"], units.LENGTH, f"{where}: span", hint) if "span" in table else 0.0
    return validate(model, without_shorthand(table, span), where)
