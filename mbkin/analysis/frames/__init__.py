"""What a structural engineer asks of a frame: where it is unstable, and what would cure it."""
