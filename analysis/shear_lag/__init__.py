"""Shear lag in boxes with rounded corners (Nakai and others): the estimate, and the reduction of a test."""

from analysis.shear_lag.formulas import ShearLag, effective_width_ratio, estimate, relief_factor
from analysis.shear_lag.survey import Gauge, Station, StationStress, StressSurvey

__all__ = [
    "Gauge",
    "ShearLag",
    "Station",
    "StationStress",
    "StressSurvey",
    "effective_width_ratio",
    "estimate",
    "relief_factor",
]
