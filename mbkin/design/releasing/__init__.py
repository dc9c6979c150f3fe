"""Choosing and making the releases that remove a mechanism's redundant constraints."""
