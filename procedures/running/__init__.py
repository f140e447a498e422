"""Running a plan, from opening the devices to sealing the record."""
