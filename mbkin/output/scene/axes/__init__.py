"""Screw axes, traces and axodes, drawn."""
