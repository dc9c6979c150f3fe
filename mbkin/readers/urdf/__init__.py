"""URDF, with the loop closures that are in use."""
