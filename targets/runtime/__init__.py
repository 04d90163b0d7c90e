"""The part of each target that runs inside the program's own interpreter."""
