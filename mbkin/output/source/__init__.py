"""A mechanism as the Python model file that makes it."""
