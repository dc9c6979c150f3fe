"""Frames and trusses from tables, SAP2000, Nastran and meshes, over one description."""
