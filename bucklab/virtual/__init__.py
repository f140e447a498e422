"""The virtual rig: a simulated specimen and sensors behind emulators that speak the real protocols."""
