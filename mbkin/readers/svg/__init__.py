"""Crease patterns drawn as SVG."""
