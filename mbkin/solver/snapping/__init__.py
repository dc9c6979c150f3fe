"""From the geometry that was given, open or rounded, to the exact one that was meant."""
