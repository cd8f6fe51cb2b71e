"""A map of classes, however it was made, and each class's statistics."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import ndimage

from ..errors import InputError
from ..imagery.blocks import Image, stream
from ..imagery.patches import small_patches
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from ..words import by_count, counted

MOST_CLASSES = 5000


@dataclass(frozen=True)
class Strata:
    """A grid of classes.

    `labels` index `names`, which are the user's class numbers or texts; -1 is no stratum. A map's
    `legend` says what its numbers stand for.
    """

    labels: Array
    names: tuple[int | str, ...]
    legend: Mapping[int | str, str] = field(default_factory=dict)

    @answers_cancel
    def sizes(self) -> Array:
        """The number of cells in each class."""
        # The first count is that of the cells in no stratum.
        counts = np.zeros(len(self.names) + 1, np.intp)
        for row in self.labels:
            counts += np.bincount(row + 1, minlength=len(counts))
        return counts[1:]

    def titles(self) -> list[str]:
        """Each class's name, followed by what the legend says of it."""
        return [f"{name} {self.legend.get(name, '')}".strip() for name in self.names]

    def within(self, inside: Array) -> Strata:
        """These strata, with only the cells that `inside` marks."""
        return replace(self, labels=np.where(inside, self.labels, np.int16(-1)))

    def without(self, positions: Sequence[int] | Array) -> Strata:
        """These strata, without the cells of the classes at these positions in `names`."""
        if len(positions) == 0:
            return self
        return self.within(~np.isin(self.labels, positions))

    @answers_cancel
    def without_small_patches(self, least_patch: int, progress: Progress) -> Strata:
        """These strata, without the patches that have fewer than `least_patch` cells."""
        if least_patch <= 1:
            return self
        is_small = np.zeros(self.labels.shape, bool)
        # The bounding box of each class, or None for one that has no cells.
        boxes = ndimage.find_objects(self.labels + 1)
        present = [label for label, box in enumerate(boxes) if box]
        for label in progress.each(present):
            box = boxes[label]
            is_small[box] |= small_patches(self.labels[box] == label, least_patch)
        dropped = np.count_nonzero(is_small)
        if dropped == 0:
            return self
        total = np.count_nonzero(self.labels >= 0)
        if dropped == total:
            raise InputError(
                f"Every patch has fewer than {least_patch} cells. Lower the smallest patch size."
            )
        lie = by_count(dropped, "lies", "lie")
        are = by_count(dropped, "is", "are")
        message = (
            f"{dropped:,} of {total:,} cells {lie} in patches of fewer than {least_patch} cells, "
            f"and {are} left out."
        )
        if dropped > 0.1 * total:
            progress.warn(message)
        else:
            progress.info(message)
        return self.within(~is_small)

    def skipping(self, typed_names: Sequence[str]) -> Strata:
        """These strata, without the classes that the user gave by name or by their legend."""
        positions = {}
        for position, name in enumerate(self.names):
            positions[self.legend.get(name, "").casefold()] = position
        # The names go in last, so that they prevail over a legend that reads the same.
        for position, name in enumerate(self.names):
            positions[str(name).casefold()] = position
        skipped = []
        for typed_name in typed_names:
            if typed_name.casefold() not in positions:
                listing = ", ".join(self.titles()[:30])
                raise InputError(
                    f"There is no class '{typed_name}' to skip. The classes are {listing}."
                )
            skipped.append(positions[typed_name.casefold()])
        remaining = self.without(skipped)
        if not (remaining.labels >= 0).any():
            raise InputError(
                "Every class is skipped, or lies outside the study area, so there is nothing to "
                "sample."
            )
        return remaining


@answers_cancel
def strata_from_values(values: Array, name: str) -> Strata:
    """Strata with a class for each whole number in a grid, 0 included. NaN is none."""
    valid = np.isfinite(values)
    distinct = np.unique(values[valid])
    if not 0 < len(distinct) <= MOST_CLASSES or (distinct % 1).any():
        raise InputError(
            f"'{name}' is not a class map: it has {counted(len(distinct), 'distinct value')}, "
            f"where up to {MOST_CLASSES:,} whole numbers are wanted. Reclassify or segment it "
            "first."
        )
    labels = np.full(values.shape, -1, np.int16)
    labels[valid] = np.searchsorted(distinct, values[valid])
    return Strata(labels, tuple(int(value) for value in distinct))


@dataclass(frozen=True)
class ClassMoments:
    """The statistics of an image in each class.

    They are its pixels with data, their mean spectrum, and their variance summed over the bands.
    The last two are NaN for a class that has no such pixels.
    """

    sizes: Array
    means: Array
    variances: Array


def class_moments(image: Image, strata: Strata, progress: Progress) -> ClassMoments:
    """Each class's size, mean and variance, from one pass over an image."""
    class_count = len(strata.names)
    sizes = np.zeros(class_count)
    sums = np.zeros((image.shape[0], class_count))
    squares = np.zeros(class_count)
    # Sums are taken about one of the class's own pixels, so that a large mean costs no precision.
    origins = np.full(sums.shape, np.nan)
    for window, block in stream(image, progress):
        valid = (strata.labels[window] >= 0) & np.isfinite(block[0])
        labels = strata.labels[window][valid].astype(np.intp)
        sizes += np.bincount(labels, minlength=class_count)
        for band, band_origins, band_sums in zip(block, origins, sums):
            values = band[valid]
            # A class that is met for the first time takes one of these values as its origin.
            examples = np.full(class_count, np.nan)
            examples[labels] = values
            is_unset = np.isnan(band_origins)
            band_origins[is_unset] = examples[is_unset]
            offsets = values - band_origins[labels]
            band_sums += np.bincount(labels, offsets, class_count)
            squares += np.bincount(labels, offsets**2, class_count)
    divisors = np.where(sizes > 0, sizes, np.nan)
    mean_offsets = sums / divisors
    variances = np.maximum(squares / divisors - (mean_offsets**2).sum(axis=0), 0.0)
    return ClassMoments(sizes=sizes, means=(origins + mean_offsets).T, variances=variances)
