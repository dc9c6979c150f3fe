"""Drives, as they are typed or come in a table."""
