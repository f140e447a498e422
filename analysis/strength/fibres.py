"""A section cut into fibres, and how each is strained.

A section's deformation has five parts: stretch, sideways curvature, in-plane curvature, warping (−φ″), and the
helix ½φ′² into which twist draws the fibres. A fibre's strain is its row of levers times those five.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from analysis.errors import AnalysisError
from analysis.sections import Section
from analysis.strength.steel import Array, Steel

_COLUMNS, _WEB_ROWS, _SCANS_PER_ROW = 16, 20, 8


@dataclass(frozen=True)
class Points:
    """Places on the section at which strain is worked out."""

    levers: Array  # one row of five a point
    residual_strain: Array


@dataclass(frozen=True)
class Fibres:
    """A section's fibres, edges and flange tips."""

    area: Array
    points: Points
    shear_lever: Array  # squared and times G/E: what φ′² adds to the square of the equivalent strain
    edges: Points  # the outline, where yield starts
    tips: Array  # the levers of the gauges: compression left and right, then tension left and right
    levers_at: Callable[[float, float], Array] = field(default=lambda x, y: np.zeros(5), repr=False)  # of any point


def cut(section: Section, steel: Steel, j: float) -> Fibres:
    """Cuts a section into fibres, each with its residual strain."""
    if section.shape == "given":
        raise AnalysisError(
            "the strength analysis needs the section's plates, not only its properties. "
            "Give it by name, such as H-400x200x8x13."
        )
    area, x, y = _cells(section)
    # A fibre has no bending stiffness of its own, so spread them to give the section's.
    x, y = x * np.sqrt(section.iy / (area @ x**2)), y * np.sqrt(section.ix / (area @ y**2))
    warping = np.sqrt(section.iw / (area @ _warping_shape(section, x, y) ** 2))
    outline = np.concatenate([np.array(ring) for ring in section.rings])
    across, down = _residual_terms(section, x, y)
    balance = area @ across / (area @ down)
    tilt = area @ ((across - balance * down) * y) / section.ix  # unequal flanges would otherwise be left a moment

    def points(x: Array, y: Array) -> Points:
        levers = [
            np.ones_like(x),
            x,
            -y,
            warping * _warping_shape(section, x, y),
            x**2 + (y - section.shear_centre) ** 2,
        ]
        across, down = _residual_terms(section, x, y)
        residual = steel.residual * steel.yield_strain * (across - balance * down - tilt * y)
        return Points(np.column_stack(levers), residual)

    flange = _nearer_flange(section, y)[1]
    share = (
        np.where(np.abs(y - section.middle) < section.depth / 2 - flange, section.web_thickness, flange) ** 2 + 1e-12
    )
    tips = points(np.array([-1, 1, -1, 1]) * section.width / 2, np.array([1, 1, -1, -1]) * section.flange_distance / 2)
    shear_lever = share * j / (area @ share) * steel.shear / steel.young
    edges = points(outline[:, 0], outline[:, 1])
    if np.abs(edges.residual_strain).max() >= steel.yield_strain:
        raise AnalysisError(f"that residual stress would yield {section.name} under no load. Give a smaller one.")
    return Fibres(
        area, points(x, y), shear_lever, edges, tips.levers, lambda x, y: points(np.array([x]), np.array([y])).levers[0]
    )


def _residual_terms(section: Section, x: Array, y: Array) -> tuple[Array, Array]:
    """As rolling leaves it: straight from −1 at a flange's tips to 1 at its middle, and parabolic down the web."""
    width, thickness = _nearer_flange(section, y)
    across = np.where((thickness > 0) | (section.asymmetry is None), 1 - 4 * np.abs(x) / width, 0.0)
    return across, 1 - (2 * (y - section.middle) / section.depth) ** 2


def _nearer_flange(section: Section, y: Array) -> Array:
    """Its width and its thickness, at each height."""
    return np.where(y > section.middle, *np.array([section.flange(True), section.flange(False)])[:, :, None])


def _warping_shape(section: Section, x: Array, y: Array) -> Array:
    return x * np.sign(y) if section.shape in ("H", "2C") else x * (y - section.shear_centre)


def _cells(section: Section) -> tuple[Array, Array, Array]:
    """The area and centroid of the steel in each cell of a grid."""
    top = section.depth / 2
    upper, lower = (np.linspace(top - (section.flange(up)[1] or section.depth / 12), top, 3) for up in (True, False))
    rows = section.middle + np.concatenate([-lower[:0:-1], np.linspace(-lower[0], upper[0], _WEB_ROWS + 1), upper[1:]])
    lines = np.interp(np.arange((len(rows) - 1) * _SCANS_PER_ROW + 1) / _SCANS_PER_ROW, np.arange(len(rows)), rows)
    y, height = (lines[1:] + lines[:-1])[:, None] / 2, np.diff(lines)[:, None]
    columns = np.linspace(-section.width / 2, section.width / 2, _COLUMNS + 1)
    length, first_moment = np.zeros((len(y), _COLUMNS)), np.zeros((len(y), _COLUMNS))
    for ring in section.rings:
        (x0, y0), (x1, y1) = np.array(ring[:-1]).T, np.array(ring[1:]).T
        rising = (y1 > y).astype(float) - (y0 > y)  # an edge that rises through a scan line ends a run of steel
        crossing = x0 + (x1 - x0) * (y - y0) / np.where(y1 == y0, 1.0, y1 - y0)
        reach = np.clip(crossing[:, :, None], columns[:-1], columns[1:])
        length += (rising[:, :, None] * reach).sum(axis=1)
        first_moment += (rising[:, :, None] * reach**2 / 2).sum(axis=1)
    area, about_y, about_x = (
        (part * height).reshape(-1, _SCANS_PER_ROW, _COLUMNS).sum(axis=1).ravel()
        for part in (length, first_moment, length * y)
    )
    steel = area > 1e-7 * section.area
    return area[steel], about_y[steel] / area[steel], about_x[steel] / area[steel]
