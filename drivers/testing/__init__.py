"""Tools for testing a driver against its emulator, on simulated time."""
