"""Plots as the page draws them. Arrays go as base64 of float32, which takes microseconds where JSON takes many ms."""

import base64
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bucklab.live.board import Board
from procedures.views import Mark, Plot, labelled


def packed(values: NDArray[np.float64]) -> str:
    with np.errstate(over="ignore"):
        return base64.b64encode(np.asarray(values).astype("<f4").tobytes()).decode()


def plots_of(board: Board) -> list[dict[str, Any]]:
    plots = [_described(plot) for plot in board.view().plots]
    has_estimates = any(figure.interval or figure.status == "unreliable" for figure in board.view(False).figures)
    return [*plots, _convergence(board)] if has_estimates else plots


def _series(label: str, style: str, x: NDArray[np.float64], y: NDArray[np.float64]) -> dict[str, str]:
    return {"label": label, "style": style, "x": packed(x), "y": packed(y)}


def _described(plot: Plot) -> dict[str, Any]:
    return {
        "key": plot.key,
        "title": plot.title,
        "x_label": plot.x_label,
        "y_label": plot.y_label,
        "series": [_series(series.label, series.style, series.x, series.y) for series in plot.series],
        "marks": [asdict(mark) for mark in plot.marks],
    }


def _convergence(board: Board) -> dict[str, Any]:
    subject, predicted = board.subject, board.subject.predictions().get("predicted")
    x_label, y_label = (
        labelled(f"Greatest {subject.roles.load} so far", subject.unit),
        labelled("Estimate", subject.unit),
    )
    marks = (Mark("predicted", y=predicted),) if predicted else ()
    series = [
        _series(symbol, "estimate", load, value) | {"low": packed(low), "high": packed(high)}
        for symbol, (load, value, low, high) in board.convergence().items()
    ]
    plot = Plot("convergence", "Estimates as the load rises", x_label, y_label, (), marks)
    return _described(plot) | {"series": series, "shows_marks": True}
