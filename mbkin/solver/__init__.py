"""Rank, closure and paths of the equations."""
