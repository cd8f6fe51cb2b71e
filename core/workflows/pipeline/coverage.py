"""The weighted mean distance to the nearest site, as the criterion of a design."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

from ...design.annealing import Design, Search
from ...design.coverage import CoverageGoal, compare_coverage, mean_distance, optimise_coverage
from ...design.layout import Layout
from ...design.reach import DesignReach, design_reach, light_limit
from ...numerics.arrays import Array
from ...progress import Progress
from ...report.coverage import ComparedDesign, reach_sentences
from .constraints import SamplingFrame, place_in_units


def cover_weights(
    frame: SamplingFrame, layout: Layout, count: int, search: Search, progress: Progress
) -> tuple[Design, CoverageGoal]:
    """Anneal the sites over the layout's weights, and log how near they come.

    Each unit is covered by its own sites. The design's value is still that of all the sites.
    """
    region = layout.region_by_unit()

    def anneal(quotas: Array) -> Design:
        return optimise_coverage(region, quotas, search, progress.rest())

    design = place_in_units(frame, region, count, anneal)
    if frame.units is not None:
        design = design.scored(mean_distance(layout.region, design.sites))
    progress.info(f"The weighted mean distance to the nearest site is {design.value:.6g} m.")
    return design, CoverageGoal(region)


def measure_reach(
    layout: Layout, design: Design, progress: Progress, light_below: float | None = None
) -> Callable[[], DesignReach]:
    """Log what is sampled if some ground weighs next to nothing, and give a way to the figures.

    That ground weighs under `light_below`, which by default follows from the weights. Where there
    is none, only a report needs the figures, which take another pass over the cells.
    """
    weights = layout.region.weights
    limit = light_limit(weights) if light_below is None else light_below

    @cache
    def reach() -> DesignReach:
        return design_reach(layout, design.sites, limit, progress.redirected())

    if weights.min() < limit:
        for sentence in reach_sentences(reach()):
            progress.info(sentence)
    return reach


def beside_other_designs(
    layout: Layout, design: Design, seed: int, progress: Progress
) -> ComparedDesign:
    """For a report: the design with random and grid designs of as many sites."""
    comparison = compare_coverage(layout.region, design, seed, progress)
    return ComparedDesign(layout, design, comparison)
