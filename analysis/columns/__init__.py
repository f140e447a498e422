"""Column strength: the curves, which of them a column belongs to, and where a test falls on them. N and mm."""

from analysis.columns.chart import FABRICATIONS, KINDS, CurveChoice, choose_curves
from analysis.columns.curves import CURVES, curve_warnings, lower_ratio, scatter, strength_ratio
from analysis.columns.member import AXES, Normalised, euler_load, normalise, radius_of_gyration, slenderness
from analysis.columns.path import ColumnPath, column_path
from analysis.columns.peak import PeakWatch

__all__ = [
    "AXES",
    "CURVES",
    "FABRICATIONS",
    "KINDS",
    "ColumnPath",
    "CurveChoice",
    "Normalised",
    "PeakWatch",
    "choose_curves",
    "column_path",
    "curve_warnings",
    "euler_load",
    "lower_ratio",
    "normalise",
    "radius_of_gyration",
    "scatter",
    "slenderness",
    "strength_ratio",
]
