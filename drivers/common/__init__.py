"""Parts of drivers that are not wire protocols."""
