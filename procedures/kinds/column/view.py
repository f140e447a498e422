"""The figures, plots and methods of a column test."""

from dataclasses import replace

import numpy as np

from analysis import columns
from analysis.thinning import Trace
from daq import units
from procedures.kinds.column.findings import ColumnFindings
from procedures.kinds.column.theory import ColumnSubject, CurvePosition, axial_stiffness
from procedures.kinds.common.buckling_view import Wording, buckling_view, stiffness_plot
from procedures.views import Details, Mark, Plot, ResultValue, Series, View, format_number, labelled

_WORDS = Wording("Load", "P", "Back-to-back strains", (("predicted", "Pe", "Predicted, Euler"),))
_FAMILIES = {"fukumoto": "Fukumoto–Itoh", "ssrc": "SSRC", "eccs": "ECCS"}
_YIELDING = (
    "Psw and Pc take the column for elastic. If it yielded before its peak, as most do, they can fall short of its "
    "Euler load; and neither is its strength."
)


def column_view(subject: ColumnSubject, found: ColumnFindings, trace: Trace | None) -> View:
    """A buckling test's view, with the shortening and the column curves."""
    view = buckling_view(subject, found.buckling, trace, _WORDS)
    view = replace(view, methods=(*view.methods, _YIELDING))
    if trace is not None and subject.roles.shortening is not None:
        theory = (axial_stiffness(subject.specimen), units.FORCE, units.LENGTH) if subject.specimen else None
        shortening = stiffness_plot(subject, trace, subject.roles.shortening, "shortening", theory, _WORDS)
        view = replace(view, plots=(*view.plots, shortening))
    if (rating := found.rating) is None:
        needs = "needs a steel [specimen] with a yield stress, and the load in a unit of force"
        unplaced = ResultValue("strength", "P/Py", "Strength", None, "", "absent", note=needs)
        return replace(view, figures=(*view.figures, unplaced))
    return View(
        (*view.figures, *_figures(subject, rating, found)),
        (*view.plots, _curves(rating, found)) if trace is not None else (),
        (*view.methods, _method(rating)),
        (_table(subject, rating, found), *view.details),
    )


def _title(curve: str) -> str:
    family, member = curve.split("-")
    return f"{_FAMILIES[family]} {member}"


def _figures(subject: ColumnSubject, rating: CurvePosition, found: ColumnFindings) -> tuple[ResultValue, ...]:
    scale, curve = rating.scale, _title(rating.choice.fukumoto)
    bound = "" if found.peak_passed else "; the peak was not passed: a lower bound"
    return (
        ResultValue(
            "strength",
            "P/Py",
            "Strength over squash load",
            found.strength,
            "",
            "ok" if found.peak_passed else "lower_bound",
            note=f"{(found.strength or 0) / rating.mean:.2f} × the {curve} curve{bound}",
            channel=subject.roles.load,
        ),
        ResultValue("predicted_curve", "Pu/Py", f"Predicted, {curve}", rating.mean, "", note=rating.choice.row),
        ResultValue(
            "slenderness",
            "λ",
            "Slenderness",
            scale.slenderness,
            "",
            note=f"by the {scale.yield_source} yield stress, {scale.yield_stress:g} MPa",
        ),
    )


def _curves(rating: CurvePosition, found: ColumnFindings) -> Plot:
    slenderness, mean = rating.scale.slenderness, rating.choice.fukumoto
    along = np.linspace(0, min(max(2.0, 1.25 * slenderness), 20), 101)
    series = [
        Series(_title(name), along, np.array([columns.strength_ratio(name, at) for at in along]))
        for name in rating.curves
    ]
    if rating.lower is not None:
        lower = np.array([columns.lower_ratio(mean, at) for at in along])
        series.append(Series(f"{_title(mean)}, less 2 sd", along, lower, "fit"))
    series.append(Series("Euler and squash", along, 1 / np.maximum(along, 1) ** 2, "theory"))
    label = "this test" if found.peak_passed else "this test, at least"
    marks = () if found.strength is None else (Mark(label, slenderness, found.strength),)
    return Plot("curves", "Strength on the column curves", "Slenderness λ", "P/Py", tuple(series), marks)


def _table(subject: ColumnSubject, rating: CurvePosition, found: ColumnFindings) -> Details:
    squash, ratios = subject.predictions()["squash"], {_title(name): ratio for name, ratio in rating.curves.items()}
    if rating.lower is not None:
        ratios[f"{_title(rating.choice.fukumoto)}, less 2 sd"] = rating.lower
    at_least = "" if found.peak_passed else "at least "
    rows = [
        (name, f"{ratio:.3f}", format_number(ratio * squash), f"{at_least}{(found.strength or 0) / ratio:.3f}")
        for name, ratio in ratios.items()
    ]
    header = ("Curve", "P/Py", labelled("Load", subject.unit), "Test / curve")
    return Details(f"Column curves at λ = {rating.scale.slenderness:.3f}", header, tuple(rows))


def _method(rating: CurvePosition) -> str:
    scale = rating.scale
    return (
        f"The peak load is divided by the squash load Py = {format_number(rating.squash)} kN, from the "
        f"{scale.area_source} area and the {scale.yield_source} yield stress; λ = (KL/r)·√(Fy/E)/π. Fukumoto and "
        f'Itoh\'s chart gives the curves for "{rating.choice.row}". Theirs is a mean of tests; those of the SSRC and '
        "the ECCS are design curves. The peak counts as passed once the load has fallen while the column went on "
        f"deforming. {' '.join(rating.warnings)}"
    ).strip()
