"""What was measured: the sample table, and its analytes, units, depths, dates and controls."""
