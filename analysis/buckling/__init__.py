"""Buckling loads from a test's readings: the strain reversal, Southwell's load and the critical estimate.

Live, replayed and stored rows all go through `BucklingAnalysis`. docs/analysis.md explains the methods.
"""

from analysis.buckling.live import BucklingAnalysis
from analysis.buckling.results import BucklingResult, Critical, CrossChecks, Reversal, Southwell
from analysis.buckling.roles import Roles

__all__ = ["BucklingAnalysis", "BucklingResult", "Critical", "CrossChecks", "Reversal", "Roles", "Southwell"]
