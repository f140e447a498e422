"""What the kinds of test share."""
