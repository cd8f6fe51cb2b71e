"""Linear transforms of images and assays: principal components, MAF, MNF, canonical analysis."""
