"""The transpose of the motion: forces, influence lines and sensitivities."""
