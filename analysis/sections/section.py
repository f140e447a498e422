"""What the rest of the program knows about a cross-section."""

import math
from dataclasses import dataclass, field
from typing import Literal

from analysis.errors import AnalysisError
from analysis.sections.polygons import Point, Ring

YOUNG, SHEAR = 205_000.0, 79_000.0  # structural steel, MPa

Shape = Literal["H", "I", "T", "2C", "BOX", "TUBE", "RECT", "given"]
HEIGHTS = ("top", "middle", "bottom", "centroid", "shear-centre")


def named_height(written: object) -> str | None:
    """The one of `HEIGHTS` that a word stands for, if any."""
    word = "-".join(str(written).lower().replace("_", " ").split()).replace("center", "centre")
    return "middle" if word == "centre" else word if word in HEIGHTS else None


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
class Asymmetry:
    """Of a section whose top and bottom differ. Heights are above the centroid."""

    top_flange: tuple[float, float]  # width and thickness; the tip of a tee's stem has the web's width and none
    bottom_flange: tuple[float, float]
    middle: float  # the height of mid-depth
    shear_centre: float
    wagner: float  # βx, positive where the top flange is the larger


@dataclass(frozen=True)
class Section:
    """A section that is symmetric about its web. `ix` resists bending in the plane of its depth.

    Shapes "I" (unequal flanges) and "T" have an `asymmetry`, and the `width` and `flange_thickness` of the wider.
    """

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
    asymmetry: Asymmetry | None = None
    welded: bool = False  # its name says so

    @property
    def elastic_modulus(self) -> float:
        """Z about the x axis, to the further face, mm³."""
        return self.ix / (self.depth / 2 + abs(self.middle))

    @property
    def middle(self) -> float:
        """The height of mid-depth above the centroid."""
        return self.asymmetry.middle if self.asymmetry else 0.0

    @property
    def shear_centre(self) -> float:
        """Its height above the centroid."""
        return self.asymmetry.shear_centre if self.asymmetry else 0.0

    @property
    def wagner(self) -> float:
        """βx: a sagging moment M adds M·βx to the resistance to twist."""
        return self.asymmetry.wagner if self.asymmetry else 0.0

    def flange(self, top: bool) -> tuple[float, float]:
        """The width and thickness of the top or the bottom flange."""
        if self.asymmetry is None:
            return self.width, self.flange_thickness
        return self.asymmetry.top_flange if top else self.asymmetry.bottom_flange

    def height_of(self, place: str | float) -> float:
        """Above the shear centre, of one of `HEIGHTS`. A number is such a height already."""
        if not isinstance(place, str):
            return place
        faces = {"top": self.middle + self.depth / 2, "middle": self.middle, "bottom": self.middle - self.depth / 2}
        return (faces | {"centroid": 0.0, "shear-centre": self.shear_centre})[place] - self.shear_centre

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
