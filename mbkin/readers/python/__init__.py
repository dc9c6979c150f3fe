"""Python model files."""
