"""Path following and rates."""
