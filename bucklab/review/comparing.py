"""Several tests at once: their curves on the same axes, and their campaign."""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from bucklab.campaign import Campaign, gather, tables
from bucklab.campaign.entries import Skipped
from bucklab.campaign.plots import pictures_of
from bucklab.choices import RESPONSES, read_saved, saved_path
from bucklab.report.document import is_numeric, listed
from bucklab.review.reviews import Reviews, described
from daq.errors import InputError
from procedures.views import Plot, Series

MOST_OVERLAID = 12
_UNSAVED = "it is no table of results, and has no saved choices: open it, check its channels, and save"


def overlays(reviews: Reviews, paths: dict[str, Path]) -> dict[str, Any]:
    """One series for each test. Tests share a plot only if its axes, and so its units, are the same."""
    plots: dict[tuple[str, str, str], Plot] = {}
    names: list[str] = []
    remarks, simulated = [], False
    for name, path in paths.items():
        if len(names) == MOST_OVERLAID:
            remarks.append(f"Only the first {MOST_OVERLAID} tests are overlaid.")
            break
        try:
            saved = read_saved(path)
            chosen = reviews.completed(path, saved)
            if not _has_curves(reviews, path):
                continue
            found = reviews.study(path, chosen)
        except InputError as error:
            remarks.append(f"Not overlaid: {error}")
            continue
        remarks += [f"{name} is drawn with the suggested channels."] * (chosen != saved)
        simulated |= bool(found.result.get("virtual"))
        names.append(label := name + " (simulated)" * bool(found.result.get("virtual")))
        for plot in found.view().plots:
            if plot.key != "curves" and (own := [s for s in plot.series if s.style in ("measured", "points")]):
                x, y = (np.concatenate([np.append(getattr(s, axis), np.nan) for s in own])[:-1] for axis in "xy")
                key = plot.key, plot.x_label, plot.y_label
                before = plots.get(key) or replace(plot, series=(), marks=())
                plots[key] = replace(before, series=(*before.series, Series(label, x, y, own[0].style)))
    return {"plots": list(map(described, plots.values())), "names": names, "remarks": remarks, "simulated": simulated}


def series_members(reviews: Reviews, paths: Sequence[Path]) -> list[Path]:
    """The tests for a series report, which rests on no channel that was only suggested."""
    members = [path for path in paths if _has_curves(reviews, path)]
    if unsaved := [str(path) for path in members if not path.is_dir() and not read_saved(path)]:
        raise InputError(f"{listed(unsaved)}: no choices are saved. Open each, check its channels, and save.")
    if not members:
        raise InputError(
            "A series report needs runs or loggers' files. For tables of results, take the campaign's PDF."
        )
    return members


def _has_curves(reviews: Reviews, path: Path) -> bool:
    """A table of results has none."""
    if path.is_dir() or read_saved(path):
        return True
    return bool(reviews.completed(path, {})["analysis"].keys() & set(RESPONSES))


def campaign_of(paths: Sequence[Path], where: Sequence[str], by: Sequence[str]) -> Campaign:
    """As `bucklab campaign` gathers it, but a file that it would refuse is left out and named."""
    usable, skipped = [], []
    for path in paths:
        try:
            if not path.is_dir():
                gather([path])
            usable.append(path)
        except InputError as error:
            skipped.append(Skipped(str(path), str(error).rstrip(".") if saved_path(path).exists() else _UNSAVED))
    if not usable:
        raise InputError("\n".join(f"{item.path}: {item.reason}." for item in skipped) or "Choose some tests first.")
    campaign = gather(usable, where, by)
    campaign.skipped += skipped
    return campaign


def shown_campaign(campaign: Campaign) -> dict[str, Any]:
    """Its tables, remarks and figures."""
    every = (*tables.tables_of_tests(campaign), tables.statistics_table(campaign), tables.fit_table(campaign))
    pictures, remark = pictures_of(campaign)
    return {
        "summary": tables.summary_of(campaign),
        "tables": [asdict(t) | {"numeric": list(map(is_numeric, zip(*t.rows, strict=True)))} for t in every if t],
        "remarks": [*tables.remarks_of(campaign), *filter(None, [remark])],
        "pictures": [
            {"key": p.key, "caption": p.caption, "svg": p.svg, "png": b64encode(p.png).decode()} for p in pictures
        ],
    }
