"""The set-up of a beam test from the side."""

from procedures.kinds.beam.theory import BeamSubject
from procedures.kinds.common.sketches import DOWN, UP, rectangle
from procedures.views import Sketch


def sketch(jacks: int, subject: BeamSubject) -> Sketch | None:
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
        outlines=(rectangle(-arm, -top, span + arm * (jacks - 1), top),),
        supports=(((0.0, top), DOWN), ((span, top), DOWN) if jacks == 2 else ((span, -top), UP)),
        jacks=tuple(((x, -top), UP) for x in (-arm, span + arm)[: len(arms)]),
        sensors=tuple(sensor for sensor in sensors if sensor[1]),
        dimensions=tuple(((a, below), (b, below), f"{b - a:g} mm") for a, b in [(0.0, span), *arms]),
    )
