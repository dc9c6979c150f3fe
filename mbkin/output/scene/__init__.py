"""What is drawn, whatever shows it."""
