"""Running the baseline and the trials, from outside the processes that they run in."""
