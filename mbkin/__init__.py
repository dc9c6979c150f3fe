"""Kinematic analysis of rigid multibody systems."""
