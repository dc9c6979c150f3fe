"""What the calls of `Mechanism` do: check their arguments, and store records."""
