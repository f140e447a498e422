"""One module a device. Drivers know nothing of channels, calibration or tests."""
