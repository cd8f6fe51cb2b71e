"""Reading what was measured: samples, a laboratory's table, and how the samples were drawn."""
