"""A copy of one mechanism in another."""
