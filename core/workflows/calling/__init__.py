"""What every workflow has in common: how its arguments are read, and how its result is written."""
