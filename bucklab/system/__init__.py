"""Processes, signals, logs and the keyboard, on Windows and elsewhere."""
