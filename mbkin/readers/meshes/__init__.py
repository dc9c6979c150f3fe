"""Mesh files, which are read only for a picture or a mass."""
