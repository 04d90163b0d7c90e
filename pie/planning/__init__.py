"""Operational and debug testing: how to spend a budget of cases, and spending it."""
