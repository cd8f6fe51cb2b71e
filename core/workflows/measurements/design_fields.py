"""What the fields of a layer show of the design that its sites came from."""

from ...sites.fields import has_weights, own_column
from ...sites.kinds import are_optimised

__all__ = ["are_optimised", "has_weights", "own_column"]
