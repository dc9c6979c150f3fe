"""A mechanism as arrays: its coordinates, its poses, and the rows that must hold."""
