"""Checking stored verdicts against plain pytest."""
