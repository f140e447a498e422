"""The figures, plots and methods of a buckling test, in the words of a beam test or a column test."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.buckling import BucklingResult
from analysis.buckling.results import Estimate
from analysis.thinning import Trace
from daq import units
from procedures.kinds.common.buckling import BucklingRoles
from procedures.kinds.common.cross_checks import cross_check_table
from procedures.planning.subject import Subject
from procedures.views import Details, Mark, Plot, ResultValue, Series, View, format_number, labelled


@dataclass(frozen=True)
class Wording:
    """What a kind calls its load, its gauges and its predictions."""

    load: str  # "Moment"
    letter: str  # "M"
    gauges: str  # "Flange-tip strains"
    predictions: tuple[tuple[str, str, str], ...] = ()  # result key, symbol, meaning

    @property
    def reversal(self) -> str:
        """The strain reversal's symbol. Pcr would be taken for Euler's load."""
        return "Mcr" if self.letter == "M" else f"{self.letter}rev"


ANY_LOAD = Wording("Load", "P", "Strains")


def buckling_view(subject: Subject[BucklingRoles], result: BucklingResult, trace: Trace | None, words: Wording) -> View:
    """The results, plots and methods. Without a trace there are no plots."""
    plots = _Plots(subject, result, trace, words).all() if trace is not None else ()
    checks = cross_check_table(result, subject.unit, words.letter, subject.roles.twist is not None)
    details = checks, _zeros(subject, result), _left_out(subject, result)
    return View(
        _figures(subject, result, words),
        plots,
        _methods(result, words),
        details[:1] + tuple(one for one in details[1:] if one.rows),
    )


def _figures(subject: Subject[BucklingRoles], result: BucklingResult, words: Wording) -> tuple[ResultValue, ...]:
    unit, letter, predictions = subject.unit, words.letter, subject.predictions()
    given = [(symbol, predictions[key]) for key, symbol, _ in words.predictions if predictions.get(key)]
    divisors = dict(given[:2])  # the first page has room for no more

    def measured(key: str, symbol: str, meaning: str, value: float | None, **more: Any) -> ResultValue:
        ratio = value / predictions["predicted"] if value is not None and predictions else None
        ratios = () if value is None else tuple((name, value / size) for name, size in divisors.items())
        return ResultValue(
            key, symbol, meaning, value, unit, ratio=ratio, ratios=ratios, channel=subject.roles.load, **more
        )

    def estimated(key: str, symbol: str, meaning: str, estimate: Estimate, caveat: str = "") -> ResultValue:
        if estimate.status != "ok" or estimate.low is None or estimate.high is None:
            return measured(key, symbol, meaning, None, status="unreliable", note=estimate.reason or "")
        note = f"fitted from {_span(estimate.window)} {unit}".strip() if estimate.window else ""
        return measured(
            key, symbol, meaning, estimate.value, interval=(estimate.low, estimate.high), note=note, caveat=caveat
        )

    reversal = result.reversal
    flagged = f"flagged at {format_number(reversal.flagged_at)} {unit}".strip() if reversal.flagged_at else ""
    to_the_end = reversal.value == result.peak
    status, note = {
        "found": ("ok", f"on {reversal.channel}, {flagged or 'seen only in the whole record'}"),
        "not_reached": ("lower_bound", f"not {'reached' if to_the_end else 'seen'}: a lower bound"),
        "no_gauges": ("absent", "no sound pair of gauges" if subject.roles.strain else "no pair of gauges"),
    }[reversal.status]
    turn = "" if status == "absent" else f"where one gauge turns back; not {letter}c"
    return (
        measured(
            "reversal",
            words.reversal,
            "Strain reversal",
            reversal.value,
            status=status,
            note=note,
            flag=status == "ok",
            caveat=turn,
        ),
        measured("peak", f"{letter}max", f"Peak {words.load.lower()}", result.peak),
        estimated("southwell", f"{letter}sw", "Southwell", result.southwell, "the interval is for the line only"),
        estimated("critical", f"{letter}c", "Critical estimate", result.critical),
        *(
            ResultValue(key, symbol, text, predictions[key], unit)
            for key, symbol, text in words.predictions
            if key in predictions
        ),
    )


def _quotient(above: str, below: str) -> str:
    return f"{above}/{below if below.isalpha() else f'({below})'}" if above and below else ""


def _span(window: tuple[float, float] | None) -> str:
    return " to ".join(format_number(edge) for edge in window) if window else "–"


class _Plots:
    def __init__(self, subject: Subject[BucklingRoles], result: BucklingResult, trace: Trace, words: Wording) -> None:
        self._subject, self._result, self._trace, self._words = subject, result, trace, words
        zero = result.zeros.get(subject.roles.load)
        self._load = trace[subject.roles.load] - (zero.value if zero else 0.0)
        finite = self._load[np.isfinite(self._load)]
        self._sign = -1.0 if len(finite) and -finite.min() > finite.max() else 1.0

    def all(self) -> tuple[Plot, ...]:
        return tuple(plot for plot in (self._deflection(), self._strains(), self._southwell()) if plot is not None)

    def _against_load(self, key: str, title: str, name: str, series: list[Series], marks: list[Mark]) -> Plot:
        y_label = labelled(self._words.load, self._subject.unit)
        return Plot(key, f"{self._words.load} against {title}", name, y_label, tuple(series), tuple(marks))

    def _deflection(self) -> Plot | None:
        roles, critical = self._subject.roles, self._result.critical
        names, title = ([roles.twist], "twist") if roles.twist else (roles.lateral, "sideways movement")
        if not names and roles.bending:
            names, title = [roles.bending], "bending strain"
        if not names:
            return None
        series = [Series(name, self._trace[name], self._load) for name in names]
        fitted = [critical.curves[name] for name in names if name in critical.curves and critical.status == "ok"]
        series += [Series("fitted curve", curve.fitted, curve.load, "fit") for curve in fitted]
        marks = [Mark(f"{self._words.letter}c", y=self._sign * critical.value)] if critical.value else []
        return self._against_load(
            "deflection", title, labelled(title.capitalize(), self._subject.units[names[0]]), series, marks
        )

    def _strains(self) -> Plot | None:
        names, reversal = self._subject.roles.strain, self._result.reversal
        if names is None:
            return None
        marks = []
        if reversal.status == "found" and reversal.value is not None and reversal.channel is not None:
            level = self._sign * reversal.value
            marks.append(Mark(self._words.reversal, self._rising_value(reversal.channel, level), level))
        series = [Series(name, self._trace[name], self._load) for name in names]
        label = labelled("Strain", self._subject.units[names[0]])
        return self._against_load("strain", self._words.gauges.lower(), label, series, marks)

    def _rising_value(self, name: str, level: float) -> float | None:
        """The channel's value where the load passed `level` on its way to the peak."""
        values = self._trace[name]
        usable = np.isfinite(values + self._load)
        if not usable.any():
            return None
        load, values = self._load[usable], values[usable]
        rising = slice(None) if len(load) < 50 else slice(int(np.argmax(self._sign * load)) + 1)
        nearest = np.argsort(np.abs(load[rising] - level))[: 1 if len(load) < 50 else 5]
        return float(np.median(values[rising][nearest]))

    def _southwell(self) -> Plot | None:
        southwell, roles = self._result.southwell, self._subject.roles
        sources = {
            "twist": [roles.twist] if roles.twist else [],
            "deflection": roles.lateral,
            "bending strain": [*roles.reversing_gauges(), *([roles.bending] if roles.bending else [])],
        }
        given = [(name, channel) for name, channels in sources.items() for channel in channels]
        if not given:
            return None
        # The line is on the first of these, unless that failed during the test.
        name, channel = max(given, key=lambda one: len(one[1]) * (one[1] in (southwell.channel or "")))
        unit, load_unit = self._subject.units[channel], self._subject.unit
        series = []
        if (plot := southwell.plot) is not None:
            inside = plot.in_window
            series = [
                Series("outside the window", plot.deflection[~inside], plot.ratio[~inside], "faint_points"),
                Series(
                    f"window {_span(southwell.window)} {load_unit}",
                    plot.deflection[inside],
                    plot.ratio[inside],
                    "points",
                ),
            ]
            if southwell.value is not None:
                label = f"{self._words.letter}sw = {format_number(southwell.value)} {load_unit}"
                series.append(Series(label, plot.line_deflection, plot.line_ratio, "fit"))
        ratio = labelled(f"{name.capitalize()} / {self._words.load.lower()}", _quotient(unit, load_unit))
        return Plot("southwell", "Southwell plot", labelled(name.capitalize(), unit), ratio, tuple(series))


def stiffness_plot(
    subject: Subject, trace: Trace, name: str, title: str, theory: tuple[float, str, str] | None, words: Wording
) -> Plot:
    """Load against an in-plane movement. `theory` is a stiffness, with the units of its load and its movement."""
    load, movement = trace[subject.roles.load], trace[name]
    series = [Series(name, movement, load)]
    usable = np.isfinite(load + movement)
    if (
        theory
        and usable.any()
        and units.convertible(theory[1], subject.unit)
        and units.convertible(theory[2], subject.units[name])
    ):
        slope = theory[0] * units.factor(theory[1], subject.unit) / units.factor(theory[2], subject.units[name])
        peak = np.flatnonzero(usable)[np.argmax(np.abs(load[usable]))]
        reach = np.array([0.0, 1.05 * load[peak]])
        series.append(Series("theoretical stiffness", np.copysign(reach / slope, movement[peak]), reach, "theory"))
    x_label, y_label = labelled(title.capitalize(), subject.units[name]), labelled(words.load, subject.unit)
    return Plot("stiffness", f"{words.load} against {title}", x_label, y_label, tuple(series))


def _methods(result: BucklingResult, words: Wording) -> tuple[str, ...]:
    load, letter = words.load.lower(), words.letter
    return (
        f"{words.reversal} is the {load} at which the strain increment of one gauge of the pair turns from "
        f"compressive to tensile under rising load. It is located by a local fit of strain on {load}; the live flag "
        "comes later, once the turn stands clear of the noise. If no turn is seen, the parentheses hold a lower "
        f"bound: the highest {load} at which sound gauges had surely not turned.",
        f"{letter}sw is one over the slope of Southwell's line, y/{letter} against y, where y is "
        f"{result.southwell.channel or 'the sideways response'}. It depends on the window and on the shape of the "
        "imperfection; its 95 % interval is for that line only: it covers the scatter within the window, "
        f"and need not hold the critical {load}.",
        f"The critical estimate {letter}c fits the response of an imperfect elastic member to all the sideways "
        f"readings at once, weighted by their noise: a buckling mode that grows as x/(1 − x), with x = {letter}/"
        f"{letter}c, and terms for stiffening and for other modes. It estimates the elastic critical value of the "
        "same specimen without imperfection. Its 95 % interval allows for the error of that model.",
    )


def _zeros(subject: Subject[BucklingRoles], result: BucklingResult) -> Details:
    sources = {"stated": "stated", "at_rest": "read at rest", "fitted": "fitted to the buckling curve"}
    rows = []
    for name, zero in result.zeros.items():
        channel = max(subject.roles.analysed(), key=lambda one: len(one) * (one in name))  # a mean has its parts' unit
        rows.append((name, f"{zero.value:.4g} {subject.units[channel]}".strip(), sources[zero.source]))
    return Details("Zeros taken off the readings", ("Channel", "Reading at no load", "Source"), tuple(rows))


def _left_out(subject: Subject[BucklingRoles], result: BucklingResult) -> Details:
    rows = [
        (str(one.row), format_number(one.load), f"{one.reason} of {one.channel}" if one.channel else one.reason)
        for one in result.left_out
    ]
    return Details("Rows left out of the analysis", ("Row", labelled("Load", subject.unit), "Why"), tuple(rows))
