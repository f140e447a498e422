"""The set-up of a column test from the side."""

from procedures.kinds.column.theory import ColumnSubject
from procedures.kinds.common.sketches import rectangle
from procedures.views import Sketch


def sketch(subject: ColumnSubject) -> Sketch | None:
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
        outlines=(rectangle(0.0, -face, length, face),),
        supports=(((length, 0.0), (-1.0, 0.0)),),
        jacks=(((0.0, 0.0), (1.0, 0.0)),),
        sensors=tuple(sensor for sensor in sensors if sensor[1]),
        dimensions=(((0.0, below), (length, below), f"{length:g} mm, K = {specimen.k:g}"),),
    )
