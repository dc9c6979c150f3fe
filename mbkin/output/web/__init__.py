"""A scene as one web page."""
