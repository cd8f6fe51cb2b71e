"""What was planned: the design record, which every row of a layer of sites carries."""
