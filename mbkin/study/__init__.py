"""Design studies over the parameters of a model."""
