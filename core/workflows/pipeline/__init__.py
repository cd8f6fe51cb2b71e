"""The design pipeline: the steps that every design goes through."""
