"""What every layer shares: the vocabulary, errors, settings, paths and the log."""
