"""Forces, sensitivities, stack-ups and influence lines."""
