"""The part of a campaign that runs inside the program's own interpreter."""
