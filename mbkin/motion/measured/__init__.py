"""Motion that was measured: markers over time, as rigid bodies with uncertain axes."""
