"""What the rest of the program knows about a cross-section."""

import math
from dataclasses import dataclass, field
from typing import Literal

from analysis.errors import AnalysisError
from analysis.sections.polygons import Point, Ring

YOUNG, SHEAR = 205_000.0, 79_000.0  # structural steel, MPa

Shape = Literal["H", "2C", "BOX", "TUBE", "RECT", "given"]


@dataclass(frozen=True)
class Battens:
    """The plates that join two channels back to back, and the properties of one channel."""

    width: float
    thickness: float
    pitch: float
    channel_ix: float
    channel_iy: float
    channel_centroid: float  # from the back of the web


@dataclass(frozen=True)
class Section:
    """A doubly symmetric section. `ix` resists bending in the plane of its depth."""

    name: str
    shape: Shape
    area: float
    ix: float
    iy: float
    j: float
    iw: float
    depth: float
    width: float
    flange_distance: float  # between the flanges' centres
    plastic_modulus: float | None = None
    flange_thickness: float = 0.0
    web_thickness: float = 0.0
    radius: float = 0.0  # an H's fillet; the outer corner of a channel or a box
    battens: Battens | None = None
    rings: tuple[Ring, ...] = field(default=(), repr=False, compare=False)

    @property
    def elastic_modulus(self) -> float:
        """Z about the x axis, mm³."""
        return 2 * self.ix / self.depth

    @property
    def rx(self) -> float:
        return math.sqrt(self.ix / self.area)

    @property
    def ry(self) -> float:
        return math.sqrt(self.iy / self.area)

    def batten_factor(self, span: float, iy: float) -> float:
        """α: the share of a sideways stiffness `iy` that is left when two channels bend between their battens."""
        if self.battens is None:
            return 1.0
        if self.battens.pitch > span:
            raise AnalysisError(f"the batten pitch is {self.battens.pitch:g} mm, longer than the span of {span:g} mm.")
        return 1 / (1 + math.pi**2 * iy / span**2 * self.battens.pitch**2 / (24 * self.battens.channel_iy))

    def outline(self) -> list[list[Point]]:
        """Closed polygons about the centroid: solids anticlockwise, holes clockwise.

        A section given by its numbers is drawn as the rectangle that bounds it.
        """
        return [list(ring) for ring in self.rings]
