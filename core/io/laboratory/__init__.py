"""Laboratories' tables as sample tables. A new layout is one file, and a line in `finding.py`."""
