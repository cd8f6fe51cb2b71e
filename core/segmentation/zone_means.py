"""A layer's mean in each class and zone, and how much of its variance they explain."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..imagery.blocks import Image
from ..numerics.arrays import Array
from ..progress import Progress
from .strata import ClassMoments, Strata, class_moments
from .zones import ZoneMap


@dataclass(frozen=True)
class ZoneMeans:
    """What the classes and the zones make of one layer. Several bands are averaged.

    Attributes
    ----------
    overall : float
        Its mean over all of the zones.
    of_classes, of_zones : array
        Its mean in each class, and in each of the zones that were listed.
    explained_by_classes, explained_by_zones : float
        The share of its variance, summed over its bands, that lies between them. The latter is NaN
        unless every zone was listed.
    """

    overall: float
    of_classes: Array
    of_zones: Array
    explained_by_classes: float
    explained_by_zones: float


def zone_means(
    image: Image, zones: ZoneMap, listed: Array, class_count: int, progress: Progress
) -> ZoneMeans:
    """The figures of one layer, from one pass over it. Only the `listed` zones get their own."""
    # Each listed zone is a group, and so is the rest of each class.
    groups = (len(listed) + zones.classes).astype(np.int16)
    groups[listed] = np.arange(len(listed))
    group_classes = np.concatenate([zones.classes[listed], np.arange(class_count)])
    # The label -1 takes the extra entry at the end.
    labels = np.append(groups, np.int16(-1))[zones.labels]
    of_groups = class_moments(image, Strata(labels, tuple(range(len(group_classes)))), progress)
    of_classes = _pooled(of_groups, group_classes, class_count)
    of_all = _pooled(of_groups, np.zeros(len(group_classes), int), 1)
    explained_by_zones = np.nan
    if len(listed) == zones.count:
        explained_by_zones = _explained(of_groups, of_all)
    return ZoneMeans(
        overall=float(of_all.means.mean()),
        of_classes=of_classes.means.mean(axis=1),
        of_zones=of_groups.means[: len(listed)].mean(axis=1),
        explained_by_classes=_explained(of_classes, of_all),
        explained_by_zones=explained_by_zones,
    )


def _pooled(moments: ClassMoments, pools: Array, count: int) -> ClassMoments:
    """The moments of `count` larger groups. `pools` says which of them each group is part of."""
    sizes = np.bincount(pools, moments.sizes, count)
    means = np.full((count, moments.means.shape[1]), np.nan)
    variances = np.full(count, np.nan)
    for pool in np.flatnonzero(sizes):
        is_member = (pools == pool) & (moments.sizes > 0)
        weights = moments.sizes[is_member]
        means[pool] = np.average(moments.means[is_member], axis=0, weights=weights)
        between = ((moments.means[is_member] - means[pool]) ** 2).sum(axis=1)
        variances[pool] = np.average(moments.variances[is_member] + between, weights=weights)
    return ClassMoments(sizes=sizes, means=means, variances=variances)


def _explained(parts: ClassMoments, whole: ClassMoments) -> float:
    total = whole.sizes[0] * whole.variances[0]
    if not total > 0:
        return np.nan
    within = np.nansum(parts.sizes * parts.variances)
    return max(float(1 - within / total), 0.0)
