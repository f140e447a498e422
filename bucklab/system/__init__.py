"""Processes, signals and the keyboard, on Windows and elsewhere."""
