"""Python, MJCF, URDF, xacro, SDF, USD and FOLD files, and those of frames, as mechanisms."""
