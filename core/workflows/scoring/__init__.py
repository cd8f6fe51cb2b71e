"""What any set of sites can be scored by."""
