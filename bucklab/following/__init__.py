"""`watch FILE`: a logger's own software records, and Bucklab follows its file."""
