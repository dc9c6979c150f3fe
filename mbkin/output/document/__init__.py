"""Sections, tables and paragraphs, whatever sets them."""
