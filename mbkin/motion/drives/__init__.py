"""What is driven, and within which ranges."""
