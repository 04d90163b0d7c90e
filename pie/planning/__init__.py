"""Operational and debug testing: how to divide a budget of cases."""
