"""Constraint assembly, rank and null space, and loop closure."""
