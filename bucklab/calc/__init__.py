"""The calculators. Each returns what its `bucklab calc` command prints as JSON, with a list of "warnings".

A quantity is text with its unit ("7 m"), or a bare number in mm, kN, kN·m, MPa or rad. A section is a name such
as "IPE 300" or "H-400x200x8x13", or a mapping of its properties.
`ratio` is M2/M1: −1 for uniform moment, 0 for one-end moment.
"""

from bucklab.calc.beams import beam, design
from bucklab.calc.end_moments import ltb, rig, strength
from bucklab.calc.members import bracing, column, section_properties, shear_lag

__all__ = ["beam", "bracing", "column", "design", "ltb", "rig", "section_properties", "shear_lag", "strength"]
