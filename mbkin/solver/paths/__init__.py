"""Series, the paths that they trace, and the branches that leave a pose."""
