"""The simulated box for the virtual rig, and the outlook that rests on the same model."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from daq import units
from daq.errors import InputError
from procedures.kind import Outlook, Response
from procedures.kinds.common.forecast import Forecast
from procedures.kinds.shear_lag.theory import BoxPlan, BoxRoles, BoxSpecimen
from procedures.views import format_number


def simulate(plan: BoxPlan) -> Response:
    """The virtual box, which is elastic."""
    if plan.virtual.model != "elastic":
        raise InputError(f"{plan.file}: [virtual]: the simulated box is only elastic. Leave model out.")
    return _response(plan)


def _response(plan: BoxPlan) -> Response:
    box, roles = plan.specimen, plan.subject.roles
    load = np.array([0.0, 10 * max(plan.settings.levels)])
    quantities = {name: (strain * load, units.STRAIN) for name, strain in _strains(box, roles)}
    quantities |= {"load": (load, units.FORCE), "deflection": (1e3 * box.field.deflection * load, units.LENGTH)}
    shown = {roles.load: "load"} | ({roles.deflection: "deflection"} if roles.deflection else {})
    return Response(load / (plan.prediction.stiffness or math.nan), quantities, shown)


def _strains(box: BoxSpecimen, roles: BoxRoles) -> Iterator[tuple[str, float]]:
    """Each gauge's µε for a kN. The plate is free to contract, and curves with the beam."""
    field, curving = box.field, box.cross_section.flange_thickness / box.cross_section.flange_distance
    for station in roles.stations:
        middle = 1e9 * field.at(station.position, field.stress) / box.young
        for names, along in ((station.outer, middle * (1 + curving)), (station.inner, middle * (1 - curving))):
            yield from zip(names, (along, -box.poisson * along, (1 - box.poisson) * along / 2), strict=False)
    for web in roles.webs:
        for names in (web.outer, web.inner):
            yield from zip(names, (0.0, 0.0, 1e9 * field.web_shear / box.shear_modulus / 2), strict=False)


def outlook(plan: BoxPlan) -> Outlook:
    """The stresses to expect at the highest level, and whether the box can bear them."""
    box, settings, forecast = plan.specimen, plan.settings, Forecast(plan, _response(plan))
    highest = max((*settings.levels, settings.preload or 0.0))
    top, guard, estimate = forecast.level(f"{highest!r} kN"), forecast.guard(), box.estimate(highest)
    sizes = forecast.until(min(top, guard))
    remarks = (
        f"The test has a preload and {len(settings.levels) * settings.cycles} cycles, up to {forecast.where(top)}.",
        f"There the paper estimates a peak stress of {format_number(estimate.peak_stress)} MPa, "
        f"{estimate.peak_stress / estimate.beam_stress:.2f} times beam theory's, and a mean web shear of "
        f"{format_number(estimate.web_shear)} MPa.",
    )
    warnings = [*sizes.warnings, *estimate.warnings]
    if guard < top:
        warnings.append(f"elastic_fraction will end the test at {forecast.where(guard)}. Lower the highest level.")
    if box.yield_stress and max(estimate.peak_stress, math.sqrt(3) * estimate.web_shear) > box.yield_stress:
        warnings.append("The flange or the web is expected to yield before the highest level. Lower it.")
    if (step := plan.rig.safety.lead * (plan.prediction.stiffness or 0.0)) > highest / 2:
        warnings.append(f"One lead of the jack is {step:.0f} kN on this specimen. Shorten lead under [safety].")
    facts = {
        "unit": plan.subject.unit,
        "end": (forecast.point(min(top, guard)) or {}) | {"reason": "elastic_limit" if guard < top else "cycles_done"},
        "peak_stress": estimate.peak_stress,
        "beam_stress": estimate.beam_stress,
        "web_shear": estimate.web_shear,
    }
    return replace(sizes, facts=facts, remarks=remarks, warnings=tuple(warnings))
