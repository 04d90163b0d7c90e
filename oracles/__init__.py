"""Who says that a run was wrong."""
