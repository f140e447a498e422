"""What a test file says: the specimen, the procedure's settings, and the plan that joins them to a rig."""
