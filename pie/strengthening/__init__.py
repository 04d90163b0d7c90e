"""Writing the tests that reveal hidden mutants: record, search, shrink, write, prove."""
