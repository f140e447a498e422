"""Plots as the page draws them. Arrays go as base64 of float32, which takes microseconds where JSON takes many ms."""

import base64
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bucklab.live.state import LiveState
from procedures.views import Mark, Plot, labelled

_AT_REST = 0.005  # share of the predicted load


def packed(values: NDArray[np.float64]) -> str:
    """An array as base64 of float32."""
    with np.errstate(over="ignore"):
        return base64.b64encode(np.asarray(values).astype("<f4").tobytes()).decode()


def plots_of(live_state: LiveState) -> list[dict[str, Any]]:
    """The kind's plots, and that of the estimates' convergence."""
    view, at_rest = live_state.view(), _is_at_rest(live_state)
    plots = [_described(replace(plot, series=()) if at_rest else plot) for plot in view.plots]
    has_estimates = any(figure.interval or figure.status == "unreliable" for figure in view.figures)
    return [*plots, _convergence(live_state)] if has_estimates else plots


def _is_at_rest(live_state: LiveState) -> bool:
    """Until load comes, a plot would be nothing but noise, magnified to fill it."""
    predicted, (_, loads) = (
        live_state.subject.predictions().get("predicted"),
        live_state.against_time(live_state.subject.roles.load),
    )
    return predicted is not None and live_state.result is None and not (np.abs(loads) > _AT_REST * predicted).any()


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


def _convergence(live_state: LiveState) -> dict[str, Any]:
    subject, predicted = live_state.subject, live_state.subject.predictions().get("predicted")
    unit, predicted = subject.display.unit(subject.unit), subject.display.value(predicted, subject.unit)
    x_label, y_label = (
        labelled(f"Greatest {subject.roles.load} so far", unit),
        labelled("Estimate", unit),
    )
    marks = (Mark("predicted", y=predicted),) if predicted else ()
    series = [
        _series(symbol, "estimate", load, value) | {"low": packed(low), "high": packed(high)}
        for symbol, (load, value, low, high) in live_state.convergence().items()
    ]
    plot = Plot("convergence", "Estimates as the load rises", x_label, y_label, (), marks)
    return _described(plot) | {"series": series, "shows_marks": True}
