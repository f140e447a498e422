"""The load path and strength of a beam with initial bow and twist (after Nishida and Hoshina). N and mm."""

from analysis.strength.imperfections import SHAPES
from analysis.strength.path import LoadPath, load_path
from analysis.strength.steel import Steel

__all__ = ["SHAPES", "LoadPath", "Steel", "load_path"]
