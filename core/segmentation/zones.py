"""The connected patches of a class map, as numbered zones.

Cells that touch only at a corner are not connected: one valid polygon cannot hold them both, and
no machine can drive from one to the other.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from ..runtime.limits import require_memory

# From a grid of labels and their number, the hectares of each.
AreaMeasure = Callable[[Array, int], Array]


@dataclass(frozen=True)
class ZoneMap:
    """`labels` is a grid of each cell's zone, from 0, or -1. The others have a value a zone."""

    labels: Array
    classes: Array
    hectares: Array

    @property
    def count(self) -> int:
        return len(self.classes)


@answers_cancel
def find_zones(classes: Array, measure: AreaMeasure, progress: Progress) -> ZoneMap:
    """The zones of a grid of classes, in which -1 is none. They go by class, and largest first.

    >>> def cells(labels, count):
    ...     return np.bincount(labels.ravel())
    >>> find_zones(np.array([[0, 1, 1], [1, 0, 0]]), cells, Progress()).labels.tolist()
    [[1, 2, 2], [3, 0, 0]]
    """
    require_memory(24.0 * classes.size, "Finding the zones", "Clip the image or use larger cells.")
    labels = np.full(classes.shape, -1, np.int32)
    # The bounding box of each class, or None for one that has no cells.
    boxes = ndimage.find_objects(classes + 1)
    counts = np.zeros(len(boxes), int)
    for label in progress.each([label for label, box in enumerate(boxes) if box]):
        box = boxes[label]
        is_member = classes[box] == label
        patches, count = ndimage.label(is_member)
        labels[box][is_member] = patches[is_member] - 1 + counts.sum()
        counts[label] = count
    zone_classes = np.repeat(np.arange(len(boxes)), counts)
    hectares = measure(labels, len(zone_classes))

    order = np.lexsort((-hectares, zone_classes))
    # The label -1 takes the extra entry at the end.
    numbers = np.full(len(order) + 1, -1, np.int32)
    numbers[order] = np.arange(len(order))
    return ZoneMap(labels=numbers[labels], classes=zone_classes[order], hectares=hectares[order])
