"""Designs from covariates alone: coverage, Latin hypercubes and balanced probability samples."""
