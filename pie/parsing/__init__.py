"""Reading users' tables, numbers and dates."""
