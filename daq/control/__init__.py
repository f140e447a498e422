"""The control process: acquisition, limits, jack commands and the state of a test."""
