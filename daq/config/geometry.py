"""`[geometry]`: how the rig holds and loads a specimen."""

from typing import Annotated, Literal

from pydantic import Field

from daq.config.schema import Length, Offset, TomlTable
from drivers.base import Unit


class Geometry(TomlTable):
    """`[geometry]`: arms, braces and the frame."""

    arm: Length | None = None
    arm_uncertainty: Length | None = None
    gap_uncertainty: Length | None = None
    arm_ends: Literal["free", "held"] = "free"
    arm_section: str | None = None
    load_height: Offset | None = None
    braces: tuple[Length, ...] = ()
    frame_stiffness: Annotated[float, Unit("kN/mm"), Field(gt=0)] | None = None
