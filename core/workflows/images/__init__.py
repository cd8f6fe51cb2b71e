"""Opening images for a tool: cubes, the spectra sought in them, and stacks of covariates."""
