"""Forces and influence lines, drawn."""
