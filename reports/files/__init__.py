"""Files for other programs, and pictures."""
