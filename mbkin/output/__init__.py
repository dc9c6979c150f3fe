"""Scenes for ParaView and the web, and reports in text, JSON and CSV."""
