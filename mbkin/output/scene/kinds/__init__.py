"""The scene of each kind of result."""
