"""Cutting an image's windows down to a box."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..numerics.arrays import Array
from .blocks import Window


def box_around(cells: Array) -> Window:
    """The smallest window that holds all the true cells of a grid. There must be some."""
    rows = np.flatnonzero(cells.any(axis=1))
    columns = np.flatnonzero(cells.any(axis=0))
    down = slice(int(rows[0]), int(rows[-1]) + 1)
    across = slice(int(columns[0]), int(columns[-1]) + 1)
    return down, across


def clip_windows(windows: Sequence[Window], box: Window) -> list[Window]:
    """The part of each window that lies in the box. Those wholly outside it are left out."""
    box_down, box_across = box
    clipped = []
    for window_down, window_across in windows:
        down = _overlap(window_down, box_down)
        across = _overlap(window_across, box_across)
        if down.stop > down.start and across.stop > across.start:
            clipped.append((down, across))
    return clipped


def relative_window(window: Window, box: Window) -> Window:
    """The same window, with its rows and columns counted from the corner of the box."""
    down, across = window
    top = box[0].start
    left = box[1].start
    return slice(down.start - top, down.stop - top), slice(across.start - left, across.stop - left)


def _overlap(first: slice, second: slice) -> slice:
    return slice(max(first.start, second.start), min(first.stop, second.stop))
