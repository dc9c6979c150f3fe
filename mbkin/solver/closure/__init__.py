"""Make the equations hold: Newton steps and assembly."""
