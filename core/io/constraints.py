"""The public path of `layouts.constraints`."""

from .layouts.constraints import GridConstraints, lay_out

# The name under which scripts know it.
Constraints = GridConstraints

__all__ = ["Constraints", "GridConstraints", "lay_out"]
