"""The loading frame's share of the stroke."""

from daq.config.geometry import Geometry


def frame_flexibility(geometry: Geometry) -> float:
    """In mm/kN."""
    return 1 / geometry.frame_stiffness if geometry.frame_stiffness else 0.0
