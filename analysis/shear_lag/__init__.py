"""Shear lag in boxes with rounded corners (Nakai and others): the estimate, and the reduction of a test."""

from analysis.shear_lag.formulas import ShearLag, effective_width_ratio, estimate, relief_factor
from analysis.shear_lag.harmonics import BoxField, box_field
from analysis.shear_lag.survey import Gauge, Nonlinearity, Station, StationStress, StressSurvey

__all__ = [
    "BoxField",
    "Gauge",
    "Nonlinearity",
    "ShearLag",
    "Station",
    "StationStress",
    "StressSurvey",
    "box_field",
    "effective_width_ratio",
    "estimate",
    "relief_factor",
]
