"""Every tool's parameters, each declared once.

The dialog, the Python keyword, the docstring and the reference page all come from here. `tools` has
a file for each tool, and `parameters` those that several tools share. QGIS reads these as it
starts, so nothing here imports numpy.
"""
