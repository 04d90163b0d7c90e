"""The perturbations, which are made inside the program's own interpreter."""
