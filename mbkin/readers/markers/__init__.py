"""Files of markers over time: TRC, C3D and CSV."""
