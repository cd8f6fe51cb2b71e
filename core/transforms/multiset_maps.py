"""The maps of a multiset canonical analysis."""

from __future__ import annotations

import numpy as np

from ..imagery.blocks import Image, Sink, Window, copy_image
from ..imagery.overview import Thumbnails
from ..imagery.views import MappedImage
from ..numerics.arrays import Array
from ..progress import Progress
from .moments import project
from .multiset import Multiset

_MOST_SETS_PICTURED = 24


def map_variates(
    image: Image, means: Array, analysis: Multiset, sink: Sink, progress: Progress
) -> Array:
    """Pass the first variate of each set to the sink, then the second of each, and so on.

    Returns small pictures of the first order's variates, and then of the last order's.
    """
    variable_count, order_count, set_count = analysis.weights.shape
    weights = analysis.weights.reshape(variable_count, order_count * set_count)
    pictured_count = min(set_count, _MOST_SETS_PICTURED)
    thumbnails = Thumbnails(image.shape[1:], 2 * pictured_count)

    def variates_of(block: Array) -> Array:
        return project(block, means, weights)

    def keep(window: Window, variates: Array) -> None:
        sink(window, variates)
        first_order = variates[:set_count]
        last_order = variates[-set_count:]
        pictured = np.concatenate([first_order[:pictured_count], last_order[:pictured_count]])
        thumbnails(window, pictured)

    copy_image(MappedImage(image, variates_of, order_count * set_count), keep, progress)
    return thumbnails.pictures
