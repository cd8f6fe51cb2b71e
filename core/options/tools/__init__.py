"""What each tool takes and gives, in a file named for its id."""
