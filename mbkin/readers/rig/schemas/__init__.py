"""What becomes of each element and attribute of URDF and SDF, which can hold each other."""
