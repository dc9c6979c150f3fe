"""The poses on a route: their rates, their limits and their singularities."""
