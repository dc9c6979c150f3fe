"""Every isolated pose for given values of some coordinates, by complex homotopy."""
