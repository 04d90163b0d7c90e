"""The oracles, which run inside the program's own interpreter."""
