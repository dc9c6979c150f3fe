"""Python, MJCF, URDF, SDF and FOLD files as mechanisms."""
