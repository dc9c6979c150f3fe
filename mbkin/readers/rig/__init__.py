"""Links and joints as the file formats have them, and the mechanism that they make."""
