"""From counts of cases to estimates, bounds and diagnoses."""
