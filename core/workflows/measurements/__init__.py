"""Reading what was measured: sites, their results, the choice among those, and the design."""
