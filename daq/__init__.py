"""Configuration, channels, acquisition, limits, run records and logger files."""
