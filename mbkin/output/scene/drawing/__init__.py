"""Meshes, layers and labels: what a picture is made of."""
