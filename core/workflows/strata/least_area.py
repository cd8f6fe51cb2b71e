"""Giving a segmentation's patches a least area, and saying what that changed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...errors import KeywordError
from ...imagery.blocks import Image
from ...io.layouts.ground import Ground
from ...numerics.arrays import Array
from ...progress import Progress
from ...segmentation.icm import Segmentation
from ...segmentation.merging import are_too_small, merge_small_zones
from ...segmentation.strata import Strata, class_moments
from ...segmentation.zones import ZoneMap, find_zones
from ...words import by_count, counted, hectares, listed

# If merging changes the class of more than this share of the cells, the user is warned.
_MUCH_MERGED = 0.25
_MOST_NAMED = 8


def with_least_area(
    image: Image, segmentation: Segmentation, least: float, ground: Ground, progress: Progress
) -> Segmentation:
    """The segmentation, with every patch of under `least` hectares merged into a neighbour."""
    stage = progress.stages(patches=1, means=1, merging=4, numbering=1, zones=1)
    patches = find_zones(segmentation.labels, ground.class_hectares, stage.patches)
    total = patches.hectares.sum()
    if are_too_small(total, least):
        raise KeywordError(
            "min_area",
            f"It is {least:g} ha, but all of the ground is only {hectares(1e4 * total)}. A hectare "
            "is 10,000 m².",
        )
    if not are_too_small(patches.hectares, least).any():
        return segmentation

    names = tuple(range(segmentation.class_count))
    means = class_moments(image, Strata(segmentation.labels, names), stage.means).means
    merged = merge_small_zones(image, patches, means, least, stage.merging)
    labels = _numbered_by_brightness(image, Strata(merged, names), stage.numbering)
    zones = find_zones(labels, ground.class_hectares, stage.zones)

    share = np.count_nonzero(merged != segmentation.labels) / np.count_nonzero(merged >= 0)
    message = (
        f"Patches of under {least:g} ha were merged into their most alike neighbours. That changed "
        f"the class of {share:.1%} of the ground, and left {counted(zones.count, 'zone')} of "
        f"{patches.count:,}."
    )
    if share > _MUCH_MERGED:
        progress.warn(message)
    else:
        progress.note(message)
    class_count = int(zones.classes.max()) + 1
    _warn_of_lost_classes(segmentation.class_count, class_count, least, progress)
    _warn_of_islands(zones, least, ground, progress)
    return replace(segmentation, labels=labels, class_count=class_count)


def _numbered_by_brightness(image: Image, strata: Strata, progress: Progress) -> Array:
    """The labels from 0 without gaps, darkest first, as they were before merging."""
    moments = class_moments(image, strata, progress)
    present = np.flatnonzero(moments.sizes)
    darkest_first = present[np.argsort(moments.means[present].sum(axis=1), kind="stable")]
    # The label -1 takes the extra entry at the end.
    numbers = np.full(len(strata.names) + 1, -1, np.int16)
    numbers[darkest_first] = np.arange(len(present))
    return np.asarray(numbers[strata.labels])


def _warn_of_lost_classes(before: int, after: int, least: float, progress: Progress) -> None:
    lost = before - after
    if lost:
        progress.warn(
            f"{lost} of the {before} classes had no patch of {least:g} ha, and "
            f"{by_count(lost, 'was', 'were')} merged away. That leaves {after}, numbered afresh. "
            "A smaller MIN_AREA keeps more."
        )


def _warn_of_islands(zones: ZoneMap, least: float, ground: Ground, progress: Progress) -> None:
    """Name the largest of the zones that are still too small, each with a place in it."""
    islands = np.flatnonzero(are_too_small(zones.hectares, least))
    if len(islands) == 0:
        return
    largest_first = islands[np.argsort(-zones.hectares[islands], kind="stable")]
    names = []
    for zone in largest_first[:_MOST_NAMED]:
        x, y = ground.grid.centres(np.asarray(np.argmax(zones.labels == zone)))
        names.append(f"zone {zone + 1} ({hectares(1e4 * zones.hectares[zone])} at {x:.8g} {y:.8g})")
    listing = listed(names)
    if len(islands) > len(names):
        listing += f" and {len(islands) - len(names):,} more"
    progress.warn(
        f"{counted(len(islands), 'zone is', 'zones are')} under {least:g} ha, with no neighbour "
        f"to be merged into: {listing}. Such ground shares no cell's side with the rest. "
        "STUDY_AREA can leave it out."
    )
