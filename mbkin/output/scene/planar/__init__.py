"""The symbols of a textbook, for mechanisms in the plane."""
