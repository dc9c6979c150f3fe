"""A scene as a Matplotlib figure."""
