"""The set-up of a shear-lag test from the side."""

from procedures.kinds.common.sketches import DOWN, UP, rectangle
from procedures.kinds.shear_lag.theory import BoxSubject
from procedures.views import Sketch


def sketch(subject: BoxSubject) -> Sketch | None:
    """A simply supported box under one jack."""
    if subject.specimen is None:
        return None
    span, top, roles = subject.specimen.span, subject.specimen.cross_section.depth / 2, subject.roles
    sensors = [((span / 2, -top), "flange gauges"), *([((span / 4, 0.0), "web rosettes")] if roles.webs else [])]
    below, overhang = -top - 0.15 * span, 0.05 * span
    return Sketch(
        outlines=(rectangle(-overhang, -top, span + overhang, top),),
        supports=(((0.0, -top), UP), ((span, -top), UP)),
        jacks=(((span / 2, top), DOWN),),
        sensors=tuple(sensors),
        dimensions=(((0.0, below), (span, below), f"{span:g} mm"),),
    )
