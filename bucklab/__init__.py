"""Bucklab runs buckling tests in a structures laboratory."""
