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

MOST_CLASSES = 5000


@dataclass(frozen=True)
class Strata:
    """`labels` index `names`, which are the user's class numbers or texts; -1 is no stratum.

    A map's `legend` says what its numbers stand for.
    """

    labels: Array
    names: tuple[int | str, ...]
    legend: Mapping[int | str, str] = field(default_factory=dict)

    @answers_cancel
    def sizes(self) -> Array:
        return np.asarray(
            sum(np.bincount(row + 1, minlength=len(self.names) + 1) for row in self.labels)
        )[1:]

    def titles(self) -> list[str]:
        return [f"{name} {self.legend.get(name, '')}".strip() for name in self.names]

    def within(self, inside: Array) -> Strata:
        return replace(self, labels=np.where(inside, self.labels, np.int16(-1)))

    def without(self, positions: Sequence[int] | Array) -> Strata:
        return self.within(~np.isin(self.labels, positions)) if len(positions) else self

    @answers_cancel
    def without_small_patches(self, least_patch: int, progress: Progress) -> Strata:
        small = np.zeros(self.labels.shape, bool)
        boxes = ndimage.find_objects(self.labels + 1) if least_patch > 1 else []
        for label, box in progress.each([(label, box) for label, box in enumerate(boxes) if box]):
            small[box] |= small_patches(self.labels[box] == label, least_patch)
        if not small.any():
            return self
        dropped, total = np.count_nonzero(small), np.count_nonzero(self.labels >= 0)
        if dropped == total:
            raise InputError(
                f"Every patch has fewer than {least_patch} cells. Lower the smallest patch size."
            )
        tell = progress.warn if dropped > 0.1 * total else progress.info
        tell(
            f"{dropped:,} of {total:,} cells lie in patches of fewer than {least_patch} cells, and are left out."
        )
        return self.within(~small)

    def skipping(self, typed_names: Sequence[str]) -> Strata:
        known = {
            self.legend.get(name, "").casefold(): position
            for position, name in enumerate(self.names)
        }
        known |= {str(name).casefold(): position for position, name in enumerate(self.names)}
        for name in typed_names:
            if name.casefold() not in known:
                listing = ", ".join(self.titles()[:30])
                raise InputError(f"There is no class '{name}' to skip. The classes are {listing}.")
        left = self.without([known[name.casefold()] for name in typed_names])
        if not (left.labels >= 0).any():
            raise InputError(
                "Every class is skipped, or lies outside the study area, so there is nothing to sample."
            )
        return left


@answers_cancel
def strata_from_values(values: Array, name: str) -> Strata:
    """Each whole number in a grid is a class, 0 included; NaN is none."""
    valid = np.isfinite(values)
    distinct = np.unique(values[valid])
    if not 0 < len(distinct) <= MOST_CLASSES or (distinct % 1).any():
        raise InputError(
            f"'{name}' is not a class map: it has {len(distinct):,} distinct values, where up to {MOST_CLASSES:,} "
            "whole numbers are wanted. Reclassify or segment it first."
        )
    labels = np.full(values.shape, -1, np.int16)
    labels[valid] = np.searchsorted(distinct, values[valid])
    return Strata(labels, tuple(int(value) for value in distinct))


@dataclass(frozen=True)
class ClassMoments:
    """For each class: pixels with data, their mean spectrum, and their variance summed over bands (NaN if none)."""

    sizes: Array
    means: Array
    variances: Array


def class_moments(image: Image, strata: Strata, progress: Progress) -> ClassMoments:
    count = len(strata.names)
    sizes, sums, squares = np.zeros(count), np.zeros((image.shape[0], count)), np.zeros(count)
    origins = np.full(sums.shape, np.nan)
    for window, block in stream(image, progress):
        valid = (strata.labels[window] >= 0) & np.isfinite(block[0])
        labels = strata.labels[window][valid].astype(np.intp)
        sizes += np.bincount(labels, minlength=count)
        for layer, origin, total in zip(block, origins, sums):
            # Sums are taken about one of the class's own pixels, so that a large mean costs no precision.
            values, first = layer[valid], np.full(count, np.nan)
            first[labels] = values
            origin[np.isnan(origin)] = first[np.isnan(origin)]
            offsets = values - origin[labels]
            total += np.bincount(labels, offsets, count)
            squares += np.bincount(labels, offsets**2, count)
    divisors = np.where(sizes > 0, sizes, np.nan)
    variances = np.maximum(squares / divisors - ((sums / divisors) ** 2).sum(axis=0), 0.0)
    return ClassMoments(sizes, (origins + sums / divisors).T, variances)
