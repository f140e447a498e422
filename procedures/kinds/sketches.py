"""Each kind's set-up from the side."""

from procedures.kind import Subject
from procedures.views import Point, Sketch

_UP, _DOWN = (0.0, 1.0), (0.0, -1.0)


def beam(jacks: int, subject: Subject) -> Sketch | None:
    """The jacks push the arms up and the supports hold the beam down, so the upper flange is in compression."""
    if subject.specimen is None:
        return None
    span, top, arm = subject.specimen.span, subject.specimen.cross_section.depth / 2, subject.geometry.arm or 0.0
    roles, arms = subject.roles, [(-arm, 0.0), (span, span + arm)][: jacks if arm else 0]
    sensors = [
        ((span / 2, top), "flange-tip gauges" if roles.strain else ""),
        ((span / 2, -top), "twist" if roles.twist else "sideways movement" if roles.lateral else ""),
        ((0.0, -top), "rotation" if roles.rotation else ""),
        *(((position, 0.0), "brace") for position in subject.geometry.braces),
    ]
    below = -top - 0.09 * span
    return Sketch(
        outlines=(_rectangle(-arm, -top, span + arm * (jacks - 1), top),),
        supports=(((0.0, top), _DOWN), ((span, top), _DOWN) if jacks == 2 else ((span, -top), _UP)),
        jacks=tuple(((x, -top), _UP) for x in (-arm, span + arm)[: len(arms)]),
        sensors=tuple(sensor for sensor in sensors if sensor[1]),
        dimensions=tuple(((a, below), (b, below), f"{b - a:g} mm") for a, b in [(0.0, span), *arms]),
    )


def column(subject: Subject) -> Sketch | None:
    """Lying down, so that it fits a page as a beam does."""
    if (specimen := subject.specimen) is None:
        return None
    section, length, roles = specimen.cross_section, specimen.span, subject.roles
    face = (section.width if (section.iy <= section.ix) == (specimen.axis == "weak") else section.depth) / 2
    sensors = [
        ((length / 2, face), "back-to-back gauges" if roles.strain else ""),
        ((length / 2, -face), "sideways movement" if roles.lateral else ""),
    ]
    below = -face - 0.09 * length
    return Sketch(
        outlines=(_rectangle(0.0, -face, length, face),),
        supports=(((length, 0.0), (-1.0, 0.0)),),
        jacks=(((0.0, 0.0), (1.0, 0.0)),),
        sensors=tuple(sensor for sensor in sensors if sensor[1]),
        dimensions=(((0.0, below), (length, below), f"{length:g} mm, K = {specimen.k:g}"),),
    )


def box(subject: Subject) -> Sketch | None:
    if subject.specimen is None:
        return None
    span, top, roles = subject.specimen.span, subject.specimen.cross_section.depth / 2, subject.roles
    sensors = [((span / 2, -top), "flange gauges"), *([((span / 4, 0.0), "web rosettes")] if roles.webs else [])]
    below, overhang = -top - 0.15 * span, 0.05 * span
    return Sketch(
        outlines=(_rectangle(-overhang, -top, span + overhang, top),),
        supports=(((0.0, -top), _UP), ((span, -top), _UP)),
        jacks=(((span / 2, top), _DOWN),),
        sensors=tuple(sensors),
        dimensions=(((0.0, below), (span, below), f"{span:g} mm"),),
    )


def _rectangle(left: float, bottom: float, right: float, top: float) -> tuple[Point, ...]:
    return (left, bottom), (right, bottom), (right, top), (left, top)
