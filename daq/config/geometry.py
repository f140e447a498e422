"""`[geometry]`: how the rig holds and loads a specimen."""

import re
import unicodedata
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field

from analysis.sections.section import HEIGHTS, named_height
from daq import units
from daq.config.schema import Length, Offset, TomlTable
from drivers.base import Unit

_NUMBER = r"(\d+\.?\d*|\.\d+)"
_SHARE = re.compile(rf"(?:{_NUMBER}[*x×]?)?(?:l|span)(?:/([1-9]\d*\.?\d*))?|{_NUMBER}%")


def share_of(written: object) -> float | None:
    """The share of the span that "L/3", "2L/3", "0.4 L" or "25 %" stands for. None for anything else."""
    match = _SHARE.fullmatch("".join(unicodedata.normalize("NFKC", str(written)).lower().split()))
    if match is None:
        return None
    return float(match[3]) / 100 if match[3] else float(match[1] or 1) / float(match[2] or 1)


def distance(position: float | str, span: float) -> float:
    """A `Position` in mm."""
    return span * (share_of(position) or 0.0) if isinstance(position, str) else position


def _length(written: object, otherwise: str) -> float:
    try:
        return units.convert(written, units.LENGTH)
    except units.UnitError as error:
        raise ValueError(f"{error}; or else it must be {otherwise}") from None


def _position(written: object) -> float | str:
    if share_of(written) is not None:
        return str(written)
    if (length := _length(written, 'a share of the span, such as "L/3"')) < 0:
        raise ValueError("it must not be negative: positions run from the first support")
    return length


def _height(written: object) -> float | str:
    return named_height(written) or _length(written, f"one of {', '.join(HEIGHTS)}")


Position = Annotated[Offset | str, BeforeValidator(_position)]
"""From the first support, in mm; or a share of the span, as it was written."""
Height = Annotated[Offset | str, BeforeValidator(_height)]
"""Above the shear centre, in mm; or one of `HEIGHTS`."""
SpringRate = Annotated[float, Unit("kN/mm"), Field(gt=0)]


class GaugePlace(TomlTable):
    """An entry of `[geometry.gauges]`: where on a beam a strain gauge is."""

    at: Position = Field(description='It is the distance from the first support, e.g. "1.2 m" or "L/4".')
    flange: Literal["top", "bottom"] = Field(description='It is "top" or "bottom".')
    side: Literal["left", "middle", "right"] = "middle"


class Geometry(TomlTable):
    """`[geometry]`: supports, loads, arms, braces and the frame. None leaves a key to the kind of test."""

    arm: Length | None = None
    arm_uncertainty: Length | None = None
    gap_uncertainty: Length | None = None
    arm_ends: Literal["free", "held"] = "free"
    arm_end_stiffness: SpringRate | None = None
    arm_end_twist_stiffness: Annotated[float, Unit("kN·m/rad"), Field(ge=0)] | None = None
    arm_section: str | None = None
    loads_at: tuple[Position, ...] | None = Field(None, description='It lists positions, e.g. ["L/3", "2L/3"].')
    spread: bool | None = None
    load_height: Height | None = None
    warping: Literal["free", "fixed"] | None = None
    sideways_rotation: Literal["free", "fixed"] | None = None
    stiffeners: Annotated[float, Unit(units.LENGTH), Field(ge=0)] | None = Field(
        None, description='It is their thickness, e.g. "10 mm"; "0 mm" for none.'
    )
    braces: tuple[Position, ...] = ()
    brace_height: Height | None = None
    brace_stiffness: SpringRate | None = None
    self_weight: bool | None = None
    spreader_weight: Annotated[float, Unit(units.FORCE), Field(ge=0)] | None = None
    gauges_at: Position | None = None
    transducers_at: Position | None = None
    gauges: dict[str, GaugePlace] | None = None
    frame_stiffness: SpringRate | None = None

    def overridden_by(self, other: Self) -> Self:
        """With every key that `other` states in place of its own."""
        stated = {key: getattr(other, key) for key in other.model_fields_set}
        if "arm_ends" in stated:  # it restates how the ends are held
            stated = {"arm_end_stiffness": None, "arm_end_twist_stiffness": None} | stated
        elif other.arm_end_stiffness or other.arm_end_twist_stiffness:
            stated["arm_ends"] = "free"
        return self.model_copy(update=stated)
