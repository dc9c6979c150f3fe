"""The path that a drive or a mode takes."""
