"""What a result shows of itself in a notebook: a light figure, and tables."""
