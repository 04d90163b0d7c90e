"""Running fresh cases against a real oracle."""
