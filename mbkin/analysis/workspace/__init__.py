"""Where a node can go, how well it is driven there, and where that fails."""
