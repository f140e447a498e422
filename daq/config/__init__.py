"""The rig file and the test file: read, checked, and turned into plain numbers."""
