"""A test as it runs: the control process, the process that supervises it, and what viewers see."""
