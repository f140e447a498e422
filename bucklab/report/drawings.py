"""Drawing a kind's Sketch of the set-up, and the specimen's cross-section."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch, Polygon
from matplotlib.path import Path

from analysis.sections import Section
from bucklab.report.canvas import FULL, HALF, INK, canvas, picture
from bucklab.report.document import Picture, listed, shortened
from procedures.display import Display
from procedures.views import Point, Sketch

_STEEL, _JACK, _SENSOR = "#dbe4f0", "#b8344b", "#2e8b57"
_MOST_CALLOUTS = 24


def draw_section(section: Section, display: Display | None = None) -> Picture:
    """The cross-section, to scale."""
    display = display or Display()
    rings = [display.factor("mm") * np.array(ring) for ring in section.outline()]
    (left, bottom), (right, top) = np.vstack(rings).min(axis=0), np.vstack(rings).max(axis=0)
    gap = 0.1 * max(right - left, top - bottom)
    with canvas(HALF, 1.9) as axes:
        outline = Path.make_compound_path(*(Path(np.vstack([ring, ring[:1]]), closed=True) for ring in rings))
        axes.add_patch(PathPatch(outline, facecolor=_STEEL, edgecolor=INK, linewidth=0.7))
        for x, y in (([0, 0], [bottom - gap / 2, top + gap / 2]), ([left - gap / 2, right + gap / 2], [0, 0])):
            axes.plot(x, y, color="#888888", linewidth=0.4, linestyle="-.")
        _dimension(axes, (left, bottom - 2 * gap), (right, bottom - 2 * gap), f"{right - left:.4g}")
        _dimension(axes, (left - 1.2 * gap, bottom), (left - 1.2 * gap, top), f"{top - bottom:.4g}")
        _frame(axes, gap)
        what = "Bounds of the section, which is given by its properties" if section.shape == "given" else "Section"
        return picture(axes, "section", f"{what}, to scale, in {'mm' if display.unit('mm') == 'mm' else 'inches'}.")


def draw_sketch(sketch: Sketch) -> Picture:
    """The set-up from the side."""
    ends = [point for start, end, _ in sketch.dimensions for point in (start, end)]
    points = np.array([*(point for outline in sketch.outlines for point in outline), *ends])
    width, height = np.ptp(points, axis=0)
    upright = height > width
    inches = (HALF, 3.6) if upright else (FULL, float(np.clip(FULL * height / width + 0.9, 1.4, 2.5)))
    size = 0.11 * max(width / inches[0], height / inches[1]) * 1.2  # of a symbol, in mm
    with canvas(*inches) as axes:
        for outline in sketch.outlines:
            axes.add_patch(Polygon(outline, facecolor=_STEEL, edgecolor=INK, linewidth=0.7))
        for place, direction in sketch.supports:
            _symbol(axes, place, direction, size * np.array([(0, 0), (-1, 0.6), (-1, -0.6)]), "white", INK)
        arrow = np.array([(0, 0), (-0.9, 0.5), (-0.9, 0.15), (-2.2, 0.15), (-2.2, -0.15), (-0.9, -0.15), (-0.9, -0.5)])
        for place, direction in sketch.jacks:
            _symbol(axes, place, direction, size * arrow, _JACK, _JACK)
        for start, end, text in sketch.dimensions:
            _dimension(axes, start, end, text)
        key = _callouts(axes, sketch.sensors, points.max(axis=0) + 3.2 * size, size, upright)
        _frame(axes, size)
        supports = "supports (triangles) and " * bool(sketch.supports)
        return picture(axes, "rig", f"The set-up from the side: {supports}jacks (arrows).{key}")


def _symbol(axes: Axes, place: Point, direction: Point, shape: np.ndarray, face: str, edge: str) -> None:
    """`shape` points along x, with its tip at the origin."""
    x, y = np.array(direction) / (np.hypot(*direction) or 1.0)
    axes.add_patch(Polygon(place + shape @ [[x, y], [-y, x]], facecolor=face, edgecolor=edge, linewidth=0.7))


def _dimension(axes: Axes, start: Point, end: Point, text: str) -> None:
    upright = abs(end[1] - start[1]) > abs(end[0] - start[0])
    axes.plot(*zip(start, end, strict=True), color="black", linewidth=0.5, marker="_" if upright else "|", mew=0.5)
    axes.annotate(
        shortened(text, 30),
        ((start[0] + end[0]) / 2, (start[1] + end[1]) / 2),
        (-2, 0) if upright else (0, 2),
        textcoords="offset points",
        rotation=90 if upright else 0,
        rotation_mode="anchor",
        ha="center",
        va="bottom",
        fontsize=8.5,
    )


def _callouts(axes: Axes, sensors: Sequence[tuple[Point, str]], corner: np.ndarray, size: float, upright: bool) -> str:
    """Numbers in a row clear of the drawing, so that no name, however long, covers anything. Returns their key."""
    along = int(upright)
    stations: list[list[tuple[Point, str]]] = []
    for sensor in sorted(sensors, key=lambda sensor: (sensor[0][along], sensor[0][1 - along])):
        axes.plot(*sensor[0], "o", color=_SENSOR, markersize=3)
        if stations and np.hypot(*np.subtract(sensor[0], stations[-1][0][0])) < size / 3:
            stations[-1].append(sensor)
        else:
            stations.append([sensor])
    stations = stations[:_MOST_CALLOUTS]
    places = _spread([station[0][0][along] for station in stations], 1.7 * size)
    for number, (station, place) in enumerate(zip(stations, places, strict=True), start=1):
        label = (corner[0], place) if upright else (place, corner[1])
        axes.plot(*zip(station[0][0], label, strict=True), color=_SENSOR, linewidth=0.4)
        circle = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "edgecolor": _SENSOR, "linewidth": 0.6}
        axes.text(label[0], label[1], str(number), ha="center", va="center", fontsize=7.5, bbox=circle)
    keys = [f"({number}) {listed(name for _, name in station)}" for number, station in enumerate(stations, start=1)]
    return f" Sensors: {'; '.join(keys)}." if keys else ""


def _spread(places: list[float], spacing: float) -> list[float]:
    """Rising places, moved apart to at least `spacing`, as much one way as the other."""
    steps = spacing * np.arange(len(places))
    slack = np.array(places) - steps
    return list(steps + (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2)


def _frame(axes: Axes, margin: float) -> None:
    box = axes.dataLim.padded(margin)
    axes.set(xlim=box.intervalx, ylim=box.intervaly, aspect="equal")
    axes.set_axis_off()
