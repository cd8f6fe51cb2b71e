"""QGIS's own parameters and outputs, made from a tool's declaration."""
