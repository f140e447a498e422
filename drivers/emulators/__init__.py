"""Wire-level imitations of the devices, for the virtual rig and for tests."""
