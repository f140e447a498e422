"""The simulated column for the virtual rig, and the outlook that rests on the same model."""

import math
from collections.abc import Iterator

import numpy as np

from analysis.columns import ColumnPath, column_path
from analysis.errors import AnalysisError
from analysis.strength import Steel
from daq import units
from daq.config.schema import quantity
from daq.errors import InputError
from procedures.kind import Outlook, Response
from procedures.kinds.column.theory import ColumnPlan, ColumnSpecimen
from procedures.kinds.common.buckling_outlook import buckling_outlook
from procedures.kinds.common.frame import frame_flexibility
from procedures.kinds.common.paths import smoothed, stroke_at_yield, with_first_yield
from procedures.views import format_number

_UNUSED_SHEAR = 0.4  # of E; a column bends without twisting
_UNITS = {"load": units.FORCE, "lateral": units.LENGTH, "shortening": units.LENGTH}


def simulate(plan: ColumnPlan) -> Response:
    """The virtual column, as `[virtual]` describes it."""
    column, virtual = plan.specimen, plan.virtual
    critical = plan.prediction.value
    if virtual.critical is not None:
        critical = quantity(virtual.critical, units.FORCE, f"{plan.file}: [virtual]: critical")
    yields = virtual.model == "yielding"
    if yields and not column.is_steel:
        raise InputError(f'{plan.file}: [virtual]: model = "yielding" is a steel\'s. Leave it out for this material.')
    if yields and column.best_yield is None:
        raise InputError(f'{plan.file}: [virtual]: model = "yielding" needs yield_stress under [specimen].')
    return _response(plan, _path(column, critical, _bow(column) if virtual.bow is None else virtual.bow, yields))


def outlook(plan: ColumnPlan) -> Outlook:
    """Where the strain should reverse, the column yield and the loading end."""
    column, critical = plan.specimen, plan.prediction.value
    remarks, warnings = list(_remarks(plan, column)), list(_warnings(column))
    yields = column.best_yield is not None and column.properties is None and column.is_steel
    try:
        path = _path(column, critical, _bow(column), yields)
    except AnalysisError as error:
        warnings.append(f"The strength analysis failed: {error}")
        path, yields = _path(column, critical, _bow(column), False), False
    response = _response(plan, path)
    if not yields:
        lacking = "Without a yield stress and a named section" if column.is_steel else "Since it is not of steel"
        remarks.append(f"{lacking}, the column is taken as elastic throughout.")
        response = with_first_yield(response, column.elastic_strain, column.residual_stress)
    facts = {
        "model": "yielding" if yields else "elastic",
        "imperfection": {"bow": _bow(column), "assumed": column.bow is None},
        "column": column.rating and column.rating.to_json(),
    }
    about = Outlook(facts=facts, remarks=tuple(remarks), warnings=tuple(warnings))
    return buckling_outlook(plan, response, about, has_peak=path.peak_reached)


def _bow(column: ColumnSpecimen) -> float:
    return column.span / 1000 if column.bow is None else column.bow


def _path(column: ColumnSpecimen, critical: float, bow: float, yields: bool) -> ColumnPath:
    stress, young = column.best_yield, column.young
    steel = Steel(stress, young, _UNUSED_SHEAR * young, residual=column.residual_stress) if yields and stress else None
    between_inflections = bow * min(column.k, 1.0)
    return column_path(
        column.cross_section, column.span, 1e3 * critical, between_inflections, young, steel, column.axis
    )


def _response(plan: ColumnPlan, solved: ColumnPath) -> Response:
    strains = (solved.concave, solved.convex)[:: 1 if solved.deflection[-1] > 0 else -1]
    path = smoothed(
        {
            "load": solved.load / 1e3,
            "lateral": solved.deflection,
            "shortening": solved.shortening,
            "strain_left": 1e6 * strains[0],
            "strain_right": 1e6 * strains[1],
            "yield_ratio": solved.yield_ratio,
        }
    )
    # Where the stroke would have to go back, the column snaps through to the next point that the jack can hold.
    stroke = np.maximum.accumulate(path["shortening"] + path["load"] * frame_flexibility(plan.subject.geometry))
    first_yield, roles = stroke_at_yield(stroke, path.pop("yield_ratio")), plan.subject.roles
    quantities = {name: (values, _UNITS.get(name, units.STRAIN)) for name, values in path.items()}
    return Response(stroke, quantities, roles.shown() | {roles.load: "load"}, first_yield)


def _remarks(plan: ColumnPlan, column: ColumnSpecimen) -> Iterator[str]:
    predictions, unit = plan.subject.predictions(), plan.subject.unit
    yield (
        f"The Euler load is {format_number(predictions['predicted'])} {unit}, about the {column.axis} axis over "
        f"{column.k * column.span:g} mm."
    )
    if rating := column.rating:
        yield (
            f"The slenderness is {rating.scale.slenderness:.2f}. Like columns ({rating.choice.row}; Fukumoto and "
            f"Itoh's group {rating.choice.group}) carried {format_number(predictions['predicted_strength'])} {unit} "
            f"on average, {rating.mean:.2f} of the squash load."
        )
    if column.bow is None:
        yield (
            f"A bow of span/1000 ({_bow(column):.3g} mm) is assumed. What follows depends on it: "
            "give the measured bow under [specimen]."
        )


def _warnings(column: ColumnSpecimen) -> Iterator[str]:
    if column.rating:
        yield from column.rating.warnings
    if (weak := column.euler_load("weak")) < 0.99 * column.euler_load():
        yield f"Unless it is braced, the column buckles about its weak axis first, by {format_number(weak)} kN."
    if column.cross_section.asymmetry:
        yield "With unequal flanges the column also twists as it buckles, below its Euler load. That is left out."
    if not math.isclose(column.k, 1):
        yield "With k other than 1, the readings expected are those midway between the points of inflection."
