"""Flexural buckling of a column."""
