"""The bodies, joints and measures, drawn."""
