"""From the geometry that was given, unassembled or rounded, to the exact one that was meant."""
