"""Several tables of results as one layer: their sites, what parts them, and its fields."""
