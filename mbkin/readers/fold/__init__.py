"""FOLD, the format for origami."""
