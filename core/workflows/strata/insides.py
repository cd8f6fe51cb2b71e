"""The insides of strata on a layout, and what the user is told of sites that are not in them."""

from __future__ import annotations

import numpy as np

from ...design.insides import Insides
from ...design.layout import Layout
from ...design.stratified import StratifiedDesign
from ...numerics.arrays import Array, sum_by
from ...progress import Progress
from ...segmentation.boundaries import exposure
from ...words import by_count, counted, listed

# Sites a little more than a cell's diagonal apart are no neighbours, though cells vary in size.
_DIAGONALS_APART = 1.05
_MOST_WARNINGS = 6
_MOST_NAMED = 60


def find_insides(layout: Layout, labels: Array) -> Insides:
    """The insides of the classes in a grid of `labels`, which has skipped ones too."""
    across, down = layout.cell_vectors.T
    diagonal = max(np.hypot(*(across + down)), np.hypot(*(across - down)))
    return Insides(exposure(labels).ravel()[layout.cells], float(_DIAGONALS_APART * diagonal))


def warn_of_boundary_sites(
    layout: Layout,
    insides: Insides,
    stratified: StratifiedDesign,
    titles: list[str],
    progress: Progress,
) -> None:
    """Name the strata whose sites could not all keep off the boundaries."""
    labels = layout.region.labels()
    sites = stratified.design.sites
    inside_cells = sum_by(labels[insides.exposure == 0], len(titles))
    exposed_sites = sites[insides.exposure[sites] > 0]
    exposed_counts = np.bincount(labels[exposed_sites], minlength=len(titles))
    progress.info(
        f"{counted(inside_cells.sum(), 'cell is', 'cells are')} inside a stratum, and sites keep "
        "to those where they can. An EDGE_MARGIN of 0 lets them go anywhere."
    )

    without_inside = np.flatnonzero((exposed_counts > 0) & (inside_cells == 0))
    if len(without_inside):
        count = len(without_inside)
        names = listed((titles[stratum] for stratum in without_inside), most=_MOST_NAMED)
        progress.warn(
            f"{by_count(count, 'Stratum', 'Strata')} {names} {by_count(count, 'has', 'have')} no "
            "inside: no cell has all eight neighbours in its own stratum. The sites there are on "
            "boundaries, and may be on mixed ground. Skip a stratum that is only the rim of "
            "others, or ask for fewer classes."
        )
    crowded = np.flatnonzero((exposed_counts > 0) & (inside_cells > 0))
    if len(crowded) > _MOST_WARNINGS:
        progress.warn(
            f"{len(crowded):,} strata have sites beside another stratum or the edge of the data, "
            "since their insides are too small for them all: "
            f"{listed(titles[one] for one in crowded)}."
        )
        crowded = crowded[:0]
    for stratum in crowded:
        exposed = exposed_counts[stratum]
        progress.warn(
            f"Stratum {titles[stratum]} has {exposed} of its "
            f"{counted(stratified.new[stratum], 'new site')} beside another stratum or the "
            f"edge of the data. Its inside, of {counted(inside_cells[stratum], 'cell')}, is too "
            "small or too bunched for them all, or the constraints close too much of it."
        )
    if stratified.narrowed is not None and stratified.narrowed.min_distance < insides.apart:
        progress.info("There was no room to keep all the sites out of neighbouring cells.")
