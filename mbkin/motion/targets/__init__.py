"""Poses for given values, with no path between them."""
