"""Arrays in, arrays out: screws, orientations and frames."""
