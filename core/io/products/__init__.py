"""Satellite and airborne scenes as their providers deliver them.

Each has a file here, and a line in `finding`.
"""
