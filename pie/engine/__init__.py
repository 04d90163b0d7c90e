"""Trying faults: schedule, routes, evidence, verdict. docs/architecture.md follows one fault through it."""
