"""Which modes are real, and the branches that leave a singular pose."""
