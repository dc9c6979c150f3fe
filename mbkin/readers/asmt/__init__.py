"""OndselSolver's text files, and its joints, which FreeCAD's documents have too."""
