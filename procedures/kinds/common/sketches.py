"""The parts from which a set-up is sketched."""

from procedures.views import Point

UP, DOWN = (0.0, 1.0), (0.0, -1.0)


def rectangle(left: float, bottom: float, right: float, top: float) -> tuple[Point, ...]:
    """Its four corners."""
    return (left, bottom), (right, bottom), (right, top), (left, top)
