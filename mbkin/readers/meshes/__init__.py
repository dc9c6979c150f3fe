"""Mesh files, which only a picture reads."""
