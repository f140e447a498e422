"""Shear lag in a box beam."""

from procedures.kinds.shear_lag.kind import SHEAR_LAG

__all__ = ["SHEAR_LAG"]
