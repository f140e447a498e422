"""Section properties, from one place. Lengths are in mm; x runs across the section and y up it."""

from analysis.sections.naming import parse_section
from analysis.sections.section import Battens, Section
from analysis.sections.shapes import given_section

__all__ = ["Battens", "Section", "given_section", "parse_section"]
