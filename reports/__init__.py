"""Turning results into text and files. No statistics are computed here."""
