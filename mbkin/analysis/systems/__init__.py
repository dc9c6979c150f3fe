"""What one body can do, and what holds it: its twists and its wrenches."""
