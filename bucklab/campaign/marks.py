"""Tests as points on a figure."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from bucklab.campaign.entries import MEASURED, Entry
from bucklab.report.canvas import COLOURS, legend_beneath

_MARKERS = "osDvP*Xh"
_BOUND = (Line2D([], [], linestyle="none", marker="^", color="black", markerfacecolor="none"), "lower bound")

Shown = tuple[Artist | None, str]


def scatter(
    axes: Axes, entries: Sequence[Entry], x: str, y: str, index: int, scale: tuple[float, float] = (1.0, 1.0)
) -> Artist | None:
    """A lower bound is an open triangle that points up. `scale` takes x and y to the units that are shown."""
    known = [entry for entry in entries if x in entry.values and y in entry.values]
    size = 4 if len(known) < 100 else 2
    style: dict[str, Any] = {"linestyle": "none", "color": COLOURS[index % len(COLOURS)], "markeredgewidth": 0.7}
    result: dict[str, Any] = {"marker": _MARKERS[index % len(_MARKERS)], "markersize": size, "alpha": 0.75}
    at_least: dict[str, Any] = {"marker": "^", "markersize": 1.8 * size, "markerfacecolor": "none", "zorder": 3}
    lines = []
    for bound, look in ((False, result), (True, at_least)):
        points = [(entry.values[x], entry.values[y]) for entry in known if entry.is_bound(y) == bound]
        lines += axes.plot(*(np.array(points).reshape(-1, 2) * scale).T, **style, **look)
    return lines[0] if known else None


def finish(axes: Axes, entries: Sequence[Entry], shown: Sequence[Shown], ys: Sequence[str]) -> str:
    """Adds the grid and the legend. Returns the figure's stamp."""
    named = [(artist, label) for artist, label in shown if artist is not None]
    bounded = any(entry.is_bound(y) for entry in entries for y in ys)
    axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    axes.grid()
    legend_beneath(axes, named + [_BOUND] * bounded)
    standings = {entry.values["record"] for entry in entries}
    return "" if standings == {MEASURED} else ", ".join(sorted(standings))
