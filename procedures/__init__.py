"""What a test does: ramp, hold, cycle, and when to end."""
