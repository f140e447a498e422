"""Lateral-torsional buckling of a beam."""
