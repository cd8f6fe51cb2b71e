"""From evidence layers to a prospectivity model, and from its map to targets."""
