"""A mechanism in the formats of simulators and of origami: MJCF, URDF, SDF and FOLD."""
