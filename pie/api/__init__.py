"""The public functions: the only place that wires stages together."""
