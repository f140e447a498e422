"""Plane figures. Solid rings run anticlockwise and holes clockwise, so that their integrals simply add."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

Point = tuple[float, float]
Ring = tuple[Point, ...]

_CHORDS_PER_QUARTER = 24


@dataclass(frozen=True)
class Moments:
    """Integrals over a figure, about the origin."""

    area: float
    x: float
    abs_y: float  # the plastic modulus, where the figure is symmetric about y = 0
    xx: float
    yy: float


def quarter(centre: Point, radius: float, start: int, end: int) -> list[Point]:
    """A quarter circle between two angles in degrees."""
    if radius <= 0:
        return [centre]
    step = math.radians(end - start) / _CHORDS_PER_QUARTER
    # Inner vertices stand just outside the circle, so that the chords enclose its true area.
    outside = radius * math.sqrt(step / math.sin(step))
    points = []
    for index in range(_CHORDS_PER_QUARTER + 1):
        angle = math.radians(start) + index * step
        reach = outside if 0 < index < _CHORDS_PER_QUARTER else radius
        points.append((centre[0] + reach * math.cos(angle), centre[1] + reach * math.sin(angle)))
    return points


def closed(points: Sequence[Point]) -> Ring:
    """The ring through these points."""
    return (*points, points[0])


def with_lower_half(upper: Sequence[Point]) -> list[Point]:
    """The points, then their mirror images in the x axis."""
    return [*upper, *((x, -y) for x, y in reversed(upper))]


def mirrored(points: Sequence[Point]) -> Ring:
    """The image in the y axis, still running the same way round."""
    return tuple((-x, y) for x, y in reversed(points))


def from_quadrant(quadrant: Sequence[Point]) -> Ring:
    """A doubly symmetric ring from its upper right part, given anticlockwise."""
    return closed(with_lower_half([*quadrant, *mirrored(quadrant)]))


def rounded_rectangle(width: float, depth: float, radius: float) -> Ring:
    """A ring about the origin."""
    return from_quadrant(quarter((width / 2 - radius, depth / 2 - radius), radius, 0, 90))


def moments(rings: Sequence[Ring]) -> Moments:
    """The area, and its first and second moments."""
    area = first_x = abs_y = xx = yy = 0.0
    for ring in rings:
        for (x0, y0), (x1, y1) in pairwise(ring):
            cross = x0 * y1 - x1 * y0
            area += cross / 2
            first_x += cross * (x0 + x1) / 6
            xx += cross * (x0 * x0 + x0 * x1 + x1 * x1) / 12
            yy += cross * (y0 * y0 + y0 * y1 + y1 * y1) / 12
            abs_y += _abs_y_along((x0, y0), (x1, y1))
    return Moments(area, first_x, abs_y, xx, yy)


def raised(ring: Ring, by: float) -> Ring:
    """The same ring, further up."""
    return tuple((x, y + by) for x, y in ring)


def height_moments(ring: Ring) -> tuple[float, float]:
    """∫ y dA and ∫ y·(x² + y²) dA."""
    first = third = 0.0
    for (x0, y0), (x1, y1) in pairwise(ring):
        cross = x0 * y1 - x1 * y0
        first += cross * (y0 + y1) / 6
        third += cross * (y0 + y1) * (y0 * y0 + y1 * y1) / 20
        third += cross * (x0 * x0 * (3 * y0 + y1) + 2 * x0 * x1 * (y0 + y1) + x1 * x1 * (y0 + 3 * y1)) / 60
    return first, third


def plastic_modulus(ring: Ring) -> float:
    """∫|y| dA about the level that halves the area, which is also where that integral is least."""

    def about(level: float) -> float:
        return sum(_abs_y_along(start, end) for start, end in pairwise(raised(ring, -level)))

    low, high = min(y for _, y in ring), max(y for _, y in ring)
    for _ in range(16):
        middle, step = (low + high) / 2, (high - low) / 1000
        low, high = (low, middle + step) if about(middle - step) < about(middle + step) else (middle - step, high)
    return about((low + high) / 2)


def _abs_y_along(start: Point, end: Point) -> float:
    """One edge's share of ∫|y| dA, as the line integral of −y·|y|/2 dx."""
    (x0, y0), (x1, y1) = start, end
    if math.isclose(y0, y1, abs_tol=1e-9):
        return -(x1 - x0) * y0 * abs(y0) / 2
    return -(x1 - x0) * (abs(y1) ** 3 - abs(y0) ** 3) / (6 * (y1 - y0))
