"""The weighted mean distance to the nearest site, as the criterion of a design."""

from __future__ import annotations

from ...design.annealing import Design, Search
from ...design.coverage import compare_coverage, optimise_coverage
from ...design.layout import Layout
from ...progress import Progress
from ...report.coverage import ComparedDesign


def cover_weights(layout: Layout, count: int, search: Search, progress: Progress) -> Design:
    """Anneal `count` sites over the layout's weights, and log how near they come."""
    design = optimise_coverage(layout.region, count, search, progress)
    progress.info(f"The weighted mean distance to the nearest site is {design.value:.6g} m.")
    return design


def beside_other_designs(
    layout: Layout, design: Design, seed: int, progress: Progress
) -> ComparedDesign:
    """For a report: the design with random and grid designs of as many sites."""
    comparison = compare_coverage(layout.region, design, seed, progress)
    return ComparedDesign(layout, design, comparison)
