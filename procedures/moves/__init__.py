"""The parts from which a procedure's steps are built."""
