"""The weighted mean distance to the nearest site, as the criterion of a design."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

from ...design.annealing import Design, Search
from ...design.coverage import compare_coverage, optimise_coverage
from ...design.layout import Layout
from ...design.reach import DesignReach, design_reach, light_limit
from ...progress import Progress
from ...report.coverage import ComparedDesign, reach_sentences


def cover_weights(layout: Layout, count: int, search: Search, progress: Progress) -> Design:
    """Anneal `count` sites over the layout's weights, and log how near they come."""
    design = optimise_coverage(layout.region, count, search, progress)
    progress.info(f"The weighted mean distance to the nearest site is {design.value:.6g} m.")
    return design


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
