"""Mobility, modes, redundancy, the verdict and singularities."""
