"""Python, MJCF, URDF, xacro, SDF, USD and FOLD files as mechanisms."""
