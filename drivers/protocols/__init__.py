"""The wire protocols that drivers speak."""
