"""The set-up of a beam test from the side."""

from itertools import pairwise

from analysis.errors import AnalysisError
from procedures.kinds.beam.cases import LoadCase
from procedures.kinds.beam.specimen import BeamSubject, SpanRoles
from procedures.kinds.beam.theory import RiggedBeam
from procedures.kinds.common.sketches import DOWN, UP, rectangle
from procedures.views import Point, Sketch

_SPREAD_ARROWS = 9


def sketch(case: LoadCase, subject: BeamSubject) -> Sketch | None:
    """Each support is drawn on the side from which it pushes."""
    if subject.specimen is None:
        return None
    beam = RiggedBeam(case, subject.specimen, subject.geometry)
    loading, section = beam.loading, subject.specimen.cross_section
    span, top, (start, end) = loading.span, section.depth / 2, loading.ends
    outlines, stations = [rectangle(start, -top, end, top)], [start, 0.0, span, end]
    if case.has_arms:
        supports = [((0.0, top), DOWN), ((span, top), DOWN) if case.jacks == 2 else ((span, -top), UP)]
        jacks = [((load.position or 0.0, -top), UP) for load in loading.loads]
    else:
        supports = [] if case.cantilever else [((x, -top), UP) for x in loading.supports]
        places = sorted(load.position for load in loading.loads if load.position is not None)
        level = loading.loads[0].height - section.height_of("middle")
        evenly = [span * (index + 0.5) / _SPREAD_ARROWS for index in range(_SPREAD_ARROWS)]
        jacks, stations = [((x, level), DOWN) for x in places or evenly], [*stations, *places]
        if len(places) > 1:
            thick, base = max(top, span / 80), max(level, top) + span / 150
            outlines += [rectangle(x - span / 300, level, x + span / 300, base) for x in places]
            outlines.append(rectangle(places[0] - thick / 2, base, places[-1] + thick / 2, base + thick))
            jacks = [((sum(places) / len(places), base + thick), DOWN)]
    if case.cantilever:
        outlines.append(rectangle(-span / 30, -top - span / 25, 0.0, top + span / 25))
    below, parts = -top - 0.09 * span, [part for part in pairwise(sorted(set(stations))) if part != (0.0, span)]
    dimensions = [(0.0, span, below if case.has_arms or not parts else below - 0.05 * span)]
    dimensions += [(a, b, below) for a, b in parts]
    return Sketch(
        outlines=tuple(outlines),
        supports=tuple(supports),
        jacks=tuple(jacks),
        sensors=tuple(sensor for sensor in _sensors(beam, subject, top) if sensor[1]),
        dimensions=tuple(((a, y), (b, y), f"{round(b - a, 1):g} mm") for a, b, y in dimensions),
    )


def _sensors(beam: RiggedBeam, subject: BeamSubject, top: float) -> list[tuple[Point, str]]:
    roles, loading = subject.roles, beam.loading
    braces = [((brace.position, 0.0), "brace") for brace in loading.braces]
    try:
        transducers, gauges = beam.sensors.transducers, beam.sensors.gauges
    except AnalysisError:  # without a shear modulus, the bay that buckles is not known
        return braces
    named = {"strain_left": "flange-tip gauges" if roles.strain else ""}
    named |= {name: name for name in subject.geometry.gauges or ()}
    under_load = loading.loads[0].position if isinstance(roles, SpanRoles) and roles.deflection else None
    return [
        *(((gauges[key].position, top if gauges[key].top else -top), name) for key, name in named.items()),
        ((transducers, -top), "twist" if roles.twist else "sideways movement" if roles.lateral else ""),
        ((loading.span * loading.cantilever, -top), "rotation" if roles.rotation else ""),
        ((under_load or 0.0, -top), "deflection" if under_load else ""),
        *braces,
    ]
