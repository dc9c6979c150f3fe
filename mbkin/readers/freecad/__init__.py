"""The documents of FreeCAD's Assembly workbench."""
