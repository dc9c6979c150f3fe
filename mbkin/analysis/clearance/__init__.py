"""Distances and collisions between the shapes of bodies."""
