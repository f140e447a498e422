"""The run folder: written while a test runs, sealed at its end, and read afterwards."""
