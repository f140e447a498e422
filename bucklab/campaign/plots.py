"""A campaign's figures: test and prediction over span, their ratios, and columns on their curves."""

from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from analysis.columns import strength_ratio
from bucklab.campaign.campaign import Campaign
from bucklab.campaign.entries import MEASURED, Entry, Group
from bucklab.campaign.groups import placed
from bucklab.campaign.names import RATIOS
from bucklab.report.canvas import COLOURS, HALF, canvas, legend_beneath, picture
from bucklab.report.document import Picture
from procedures.views import labelled

_MOST_GROUPS = 9  # that get figures of their own
_MARKERS = "osDvP*Xh"
_BOUND = (Line2D([], [], linestyle="none", marker="^", color="black", markerfacecolor="none"), "lower bound")

Legend = list[tuple[Artist, str]]


def pictures_of(campaign: Campaign) -> tuple[list[Picture], str]:
    """The figures, and a remark if some groups have none."""
    groups, pictures = campaign.groups, []
    # With very many groups, the tests are drawn together; but never the simulated with the measured.
    parts = [(group.label, group.entries) for group in groups]
    if len(groups) > _MOST_GROUPS:
        standings = dict.fromkeys(entry.values["record"] for entry in campaign.entries)
        parts = [(name, [e for e in campaign.entries if e.values["record"] == name]) for name in standings]
    for number, (label, entries) in enumerate(parts, start=1):
        for letter, word in (("m", "Moment"), ("p", "Load")):
            unplaced = [e for e in entries if e.values.keys() >= {"span", f"{letter}e"} and "strength" not in e.values]
            if unplaced:
                axis = labelled(word, campaign.units[f"{letter}e"] or "")
                pictures.append(_over_span(f"{word.lower()}-over-span-{number}", label, unplaced, letter, axis))
    pictures += _ratios(parts)
    columns = [group for group in groups if placed(group.entries)]
    columns.sort(key=lambda group: group.fit is None)
    pictures += [_on_curves(f"curves-{n}", group) for n, group in enumerate(columns[:_MOST_GROUPS], start=1)]
    many = len(groups) > _MOST_GROUPS
    return pictures, f"With more than {_MOST_GROUPS} groups, not every group has a figure of its own." * many


def _scatter(axes: Axes, entries: Sequence[Entry], x: str, y: str, index: int) -> Artist | None:
    """A lower bound is an open triangle that points up."""
    known = [entry for entry in entries if x in entry.values and y in entry.values]
    size = 4 if len(known) < 100 else 2
    style: dict[str, Any] = {"linestyle": "none", "color": COLOURS[index % len(COLOURS)], "markeredgewidth": 0.7}
    result: dict[str, Any] = {"marker": _MARKERS[index % len(_MARKERS)], "markersize": size, "alpha": 0.75}
    at_least: dict[str, Any] = {"marker": "^", "markersize": 1.8 * size, "markerfacecolor": "none", "zorder": 3}
    lines = []
    for bound, look in ((False, result), (True, at_least)):
        points = [(entry.values[x], entry.values[y]) for entry in known if (y in entry.bounds) == bound]
        lines += axes.plot(*np.array(points).reshape(-1, 2).T, **style, **look)
    return lines[0] if known else None


def _finish(axes: Axes, entries: Sequence[Entry], shown: Sequence[tuple[Artist | None, str]], ys: Sequence[str]) -> str:
    """Returns the figure's stamp."""
    named: Legend = [(artist, label) for artist, label in shown if artist is not None]
    bounded = any(entry.bounds.intersection(ys) for entry in entries)
    axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    axes.grid()
    legend_beneath(axes, named + [_BOUND] * bounded)
    standings = {entry.values["record"] for entry in entries}
    return "" if standings == {MEASURED} else ", ".join(sorted(standings))


def _over_span(key: str, label: str, entries: Sequence[Entry], letter: str, axis: str) -> Picture:
    tests, prediction = [test for test, over in RATIOS.values() if over == f"{letter}e"], f"{letter}e"
    with canvas(HALF, 2.7) as axes:
        points = np.array(sorted({(entry.values["span"], entry.values[prediction]) for entry in entries}))
        # A line through the predictions of different beams would mean nothing.
        one_beam = len({tuple(map(e.values.get, ("specimen", "section", "loading", "pitch"))) for e in entries}) == 1
        joined = one_beam and len(set(points[:, 0])) == len(points)
        theory = axes.plot(*points.T, "-" if joined else " ", marker="_", markersize=10, color="black", linewidth=0.8)
        shown = [(_scatter(axes, entries, "span", test, i), test.capitalize()) for i, test in enumerate(tests)]
        axes.set(xlabel="Span (m)", ylabel=axis)
        axes.margins(x=0.08)
        stamp = _finish(axes, entries, [*shown, (theory[0], f"{prediction.capitalize()}, predicted")], tests)
        return picture(axes, key, f"Test and prediction over span: {label}.", stamp)


def _ratios(parts: Sequence[tuple[str, Sequence[Entry]]]) -> Iterator[Picture]:
    for name in RATIOS:
        entries = [
            e for _, own in parts for e in own if e.values.keys() >= {"span", name} and "strength" not in e.values
        ]
        if not entries:
            continue
        with canvas(HALF, 2.7) as axes:
            axes.axhline(1, color="black", linewidth=0.7)
            shown = [(_scatter(axes, own, "span", name, i), label) for i, (label, own) in enumerate(parts)]
            axes.set(xlabel="Span (m)", ylabel=name)
            stamp = _finish(axes, entries, shown, [name])
            yield picture(axes, name.lower().replace("/", "-over-"), f"{name} over span.", stamp)


def _on_curves(key: str, group: Group) -> Picture:
    entries, fit = placed(group.entries), group.fit
    along = np.linspace(0, max(2.0, min(1.1 * max(entry.values["slenderness"] for entry in entries), 20)), 201)
    curves = [name.partition("/")[2] for name in group.ratios if name not in RATIOS][:4]
    with canvas(HALF, 2.7) as axes:
        shown = [(_scatter(axes, entries, "slenderness", "strength", 0), "tests")]
        if fit is not None:
            fitted = np.linspace(*fit.slenderness_range, 101)
            shown.append((axes.plot(fitted, fit.mean(fitted), color="black", linewidth=1.1)[0], "fitted mean"))
            shown.append((axes.plot(fitted, fit.lower(fitted), "--", color="black", linewidth=0.9)[0], "less 2 sd"))
        for curve, colour in zip(curves, cycle(COLOURS[1:])):
            ratios = [strength_ratio(curve, at) for at in along]
            shown.append((axes.plot(along, ratios, color=colour, linewidth=0.8)[0], curve))
        shown.append((axes.plot(along, 1 / np.maximum(along, 1) ** 2, ":", color="#555555", linewidth=0.8)[0], "Euler"))
        axes.set(xlabel="Slenderness λ", ylabel="P/Py", xlim=(0, along[-1]))
        stamp = _finish(axes, entries, shown, ["strength"])
        return picture(axes, key, f"Strength against slenderness: {group.label}.", stamp)
