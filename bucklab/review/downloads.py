"""A plot as the page shows it, written as SVG, PNG or CSV."""

import csv
import math
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import BaseModel

from bucklab.spreadsheet import safe_text
from procedures.views import Mark, Plot, Series


class _SentSeries(BaseModel):
    label: str
    style: Literal["measured", "points", "faint_points", "fit", "theory"]
    points: list[tuple[float | None, float | None]]


class SentPlot(BaseModel):
    """The part of a plot that is in view."""

    title: str
    x_label: str
    y_label: str
    series: list[_SentSeries]
    marks: list[Mark] = []
    simulated: bool = False


def write_plot(sent: SentPlot, path: Path) -> None:
    """Pictures are drawn as the report draws them: on white, to be printed."""
    arrays = [np.array(one.points, float).reshape(-1, 2) for one in sent.series]
    series = tuple(Series(s.label, xy[:, 0], xy[:, 1], s.style) for s, xy in zip(sent.series, arrays, strict=True))
    if path.suffix == ".csv":
        with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
            writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
            writer.writerow(map(safe_text, ("series", sent.x_label, sent.y_label)))
            for one in series:
                points = zip(one.x.tolist(), one.y.tolist(), strict=True)
                writer.writerows((safe_text(one.label), x, y) for x, y in points if math.isfinite(x + y))
        return
    from bucklab.report.plots import draw_plot

    plot = Plot("plot", sent.title, sent.x_label, sent.y_label, series, tuple(sent.marks))
    picture = draw_plot(plot, "simulated" * sent.simulated)
    path.write_bytes(picture.png if path.suffix == ".png" else picture.svg.encode())
