"""Drawing a kind's Plot."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from bucklab.report.canvas import COLOURS, HALF, canvas, legend, legend_beneath, picture
from bucklab.report.document import Picture, shortened
from procedures.views import Mark, Plot, Series

_FEW_READINGS = 60  # so few are drawn one by one
_MOST_IN_LEGEND = 16
_CORNERS = {"upper left": (0, 1), "lower right": (1, 0), "upper right": (1, 1), "lower left": (0, 0)}
_STYLES: dict[str, dict[str, Any]] = {
    "measured": {"linewidth": 1.0},
    "points": {"linestyle": "none", "marker": "o", "markersize": 3, "markeredgewidth": 0},
    "faint_points": {"linestyle": "none", "marker": "o", "markersize": 2.5, "markeredgewidth": 0, "color": "#b5b5b5"},
    "fit": {"linewidth": 0.9, "color": "black", "linestyle": (0, (4, 2))},
    "theory": {"linewidth": 0.9, "color": "#555555"},
}


def draw_plot(plot: Plot, stamp: str = "") -> Picture:
    """The plot as a figure."""
    with canvas(HALF, 2.85) as axes:
        entries = _draw_series(axes, plot.series)
        _follow_readings(axes, plot)
        for mark in plot.marks:
            _draw_mark(axes, mark)
        if not any(np.isfinite(series.x + series.y).any() for series in plot.series):
            axes.text(0.5, 0.5, "No readings to draw", transform=axes.transAxes, ha="center", color="#555555")
            axes.set(xticks=[], yticks=[])
        else:
            axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
            _place_legend(axes, entries[:_MOST_IN_LEGEND])
        axes.set(xlabel=shortened(plot.x_label, 55), ylabel=shortened(plot.y_label, 48))
        axes.grid()
        return picture(axes, plot.key, f"{plot.title}.", stamp)


def _draw_series(axes: Axes, every: tuple[Series, ...]) -> list[tuple[Artist, str]]:
    colours, dashes = cycle(COLOURS), cycle(["-.", ":", "-", "--"])
    entries: dict[str, Artist] = {}
    coloured: dict[str, str] = {}  # curves of one name, as a test's in an overlay, share a colour
    for series in every:
        valid = np.isfinite(series.x + series.y)
        style = dict(_STYLES[series.style])
        if "color" not in style:
            style["color"] = coloured[series.label] = coloured.get(series.label) or next(colours)
        if series.style == "theory":
            style["linestyle"] = next(dashes)
        if series.style == "measured" and valid.sum() <= _FEW_READINGS:
            style |= {"marker": "o", "markersize": 2.8, "linewidth": 0.5}
        if series.style == "points" and valid.sum() <= _FEW_READINGS / 4:
            style["markersize"] = 4.5
        if valid.any():
            entries.setdefault(series.label, axes.plot(series.x[valid], series.y[valid], **style)[0])
    return [(line, label) for label, line in entries.items() if label]


def _place_legend(axes: Axes, entries: list[tuple[Artist, str]]) -> None:
    """In a corner that is free, or else beneath the plot: never over a reading."""
    longest = max((len(label) for _, label in entries), default=0)
    size = (0.2 + 0.019 * longest, 0.06 + 0.062 * len(entries))  # about, as shares of the axes
    to_axes = axes.transAxes.inverted()
    points = [(line.get_transform() + to_axes).transform(_filled_in(line)) for line in axes.lines]
    for place, corner in _CORNERS.items():
        if not any((np.abs(own - corner) < size).all(axis=1).any() for own in points):
            legend(axes, entries, loc=place)
            return
    legend_beneath(axes, entries)


def _filled_in(line: Line2D) -> Any:
    points = np.asarray(line.get_xydata())
    if line.get_linestyle() == "None" or not 1 < len(points) < _FEW_READINGS:
        return points
    return np.linspace(points[:-1], points[1:], 20).reshape(-1, 2)


def _follow_readings(axes: Axes, plot: Plot) -> None:
    """Fits, theory and marks widen the ranges only while they are near the readings."""
    leading = [series for series in plot.series if series.style in ("measured", "points")] or plot.series
    for name, set_limits in (("x", axes.set_xlim), ("y", axes.set_ylim)):
        values = _finite([getattr(series, name) for series in leading])
        if not len(values) or np.ptp(values) == 0:
            continue
        marks = [[value] for mark in plot.marks if (value := getattr(mark, name)) is not None]
        others = _finite([*(getattr(series, name) for series in plot.series), *marks, [0.0]])
        reach = 0.6 * np.ptp(values)
        near = others[(others >= values.min() - reach) & (others <= values.max() + reach)]
        margin = 0.07 * np.ptp(near)
        set_limits(near.min() - margin, near.max() + margin * (1.5 if marks else 1))  # with room for a label


def _finite(parts: list[Any]) -> Any:
    values = np.concatenate([[], *parts])
    return values[np.isfinite(values)]


def _draw_mark(axes: Axes, mark: Mark) -> None:
    label = shortened(mark.label, 30)
    line: dict[str, Any] = {"color": "#b8344b", "linewidth": 0.7, "linestyle": ":"}
    text: dict[str, Any] = {"textcoords": "offset points", "color": "#b8344b", "fontsize": 8.5, "in_layout": False}
    text["bbox"] = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.3}
    if mark.x is not None and mark.y is not None:
        axes.plot(mark.x, mark.y, "o", markersize=6, markerfacecolor="none", color="#b8344b")
        rightward = axes.transLimits.transform((mark.x, mark.y))[0] < min(0.75, 0.95 - 0.022 * len(label))
        axes.annotate(label, (mark.x, mark.y), (6 if rightward else -6, 2), ha="left" if rightward else "right", **text)
    elif mark.y is not None and min(axes.get_ylim()) < mark.y < max(axes.get_ylim()):
        axes.axhline(mark.y, **line)
        axes.annotate(label, (1, mark.y), (-3, 2), xycoords=("axes fraction", "data"), ha="right", **text)
    elif mark.x is not None and min(axes.get_xlim()) < mark.x < max(axes.get_xlim()):
        axes.axvline(mark.x, **line)
        axes.annotate(label, (mark.x, 0), (2, 4), xycoords=("data", "axes fraction"), rotation=90, **text)
