"""From wiring to first test: checking a rig, zeroing and calibrating its channels, and positioning its jacks."""
