"""The parameters that several tools share, so that they mean the same everywhere."""
