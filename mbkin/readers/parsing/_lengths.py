"""The units of length that files and options may name."""

METRES = {"um": 1e-6, "mm": 1e-3, "cm": 1e-2, "m": 1.0, "in": 0.0254, "ft": 0.3048}
# With the other ways in which tables spell them.
METRES_IN_TABLES = METRES | {"inch": METRES["in"]}
METRES_IN_TABLES |= dict.fromkeys(("\N{MICRO SIGN}m", "\N{GREEK SMALL LETTER MU}m"), METRES["um"])
