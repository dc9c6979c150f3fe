"""A mechanism, its analysis and its modes."""
