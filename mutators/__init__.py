"""What a fault is: libcst operators and data-state perturbations."""
