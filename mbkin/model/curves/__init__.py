"""Curves by arc length, for slots, tracks and cams."""
