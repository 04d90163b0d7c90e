"""From testability bounds to probabilities. It knows nothing of Python source."""
