"""Checking the bounds against faults that they were not measured with."""
