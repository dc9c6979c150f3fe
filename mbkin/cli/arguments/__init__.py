"""The command line's options, and what their words stand for in a model."""
