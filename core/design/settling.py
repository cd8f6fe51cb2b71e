"""Sites spread within each of very many strata, without annealing.

Where all cells weigh alike, sites that start at the centres of compact zones, and then step to the
medians of their nearest cells (Weiszfeld 1937), come within about 1% of the annealer's criterion.
Each stratum is settled by itself, so the time grows only as the number of strata.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from ..samples.labels import rows_by_group
from .annealing import Design, Search
from .coverage import mean_distance, optimise_coverage
from .nearest import nearest_distance
from .region import Region
from .starts import PackingError
from .zones import equal_zones

# The annealer moves the sites of all strata in one search, which suits no more than these.
_MOST_ANNEALED_STRATA = 100
_MOST_ANNEALED_PARCELS = 25
_CELLS_PER_SITE = 200
_MOST_STEPS = 40
# Steps this much too long settle in fewer.
_STRETCH = 1.8
# A step that gains under this share of the mean distance is the last.
_LEAST_GAIN = 3e-4
# Points times sites. Under this, a table of all distances is quicker than a tree.
_MOST_IN_TABLE = 20_000


def spread_in_strata(
    region: Region, quotas: Array, search: Search, progress: Progress, are_parcels: bool = False
) -> Design:
    """Minimise the mean distance to a site of the same stratum, on cells that stand for area.

    Strata that `are_parcels` are compact, which suits settling.
    """
    most = _MOST_ANNEALED_STRATA
    if are_parcels and search.effort != "thorough":
        most = _MOST_ANNEALED_PARCELS
    # A budget ties all the strata together.
    if np.count_nonzero(quotas) > most and np.isinf(region.budget):
        return settle_sites(region, quotas, progress)
    return optimise_coverage(region, quotas, search, progress)


@answers_cancel
def settle_sites(region: Region, quotas: Array, progress: Progress) -> Design:
    """Place each stratum's quota of sites. Raises `PackingError` if the spacing forbids that."""
    labels = region.labels()
    is_open = region.open_cells()
    groups = [cells for cells in rows_by_group(labels) if quotas[labels[cells[0]]]]
    # The strata with least room choose first.
    groups.sort(key=lambda cells: np.count_nonzero(is_open[cells]) / quotas[labels[cells[0]]])
    stage = progress.stages(settling=9, scoring=1)
    sites = np.empty(quotas.sum(), np.int64)
    taken = np.empty((len(sites), 2))
    placed = np.zeros(len(quotas), np.int64)
    done = 0
    for cells in stage.settling.each(groups):
        stratum = labels[cells[0]]
        options = cells[is_open[cells]]
        if region.min_distance > 0:
            options = _clear_of(taken[:done], options, region)
        if len(options) == 0:
            continue
        centres = _medians(region, cells, options, stratum, int(quotas[stratum]))
        chosen = options[_spaced_near(centres, region.points[options], region.spacing)]
        placed[stratum] = len(chosen)
        sites[done : done + len(chosen)] = chosen
        taken[done : done + len(chosen)] = region.points[chosen]
        done += len(chosen)
    if done < len(sites):
        raise PackingError(
            f"Only {done:,} of {len(sites):,} sites fit {region.spacing:,.6g} m apart.", placed
        )
    sites.sort()
    region.verify(sites, quotas)
    return Design.unsearched(sites, mean_distance(region, sites, stage.scoring))


def _clear_of(taken: Array, options: Array, region: Region) -> Array:
    """The options that keep the spacing from the sites of other strata."""
    points = region.points[options]
    low = points.min(axis=0) - region.spacing
    high = points.max(axis=0) + region.spacing
    near = taken[((taken > low) & (taken < high)).all(axis=1)]
    return np.asarray(options[nearest_distance(points, near) >= region.spacing])


def _medians(region: Region, cells: Array, options: Array, stratum: int, count: int) -> Array:
    """Places for a stratum's new sites. Those on closed ground move to the nearest option."""
    fixed = region.existing_in(stratum)
    all_count = count + len(fixed)
    most_cells = _CELLS_PER_SITE * all_count
    if len(cells) > 2 * most_cells:
        cells = np.sort(np.random.default_rng(0).choice(cells, most_cells, replace=False))
    points = region.points[cells]
    weights = region.weights[cells]
    open_points = region.points[options]
    has_closed_ground = not region.allowed[cells].all()

    centres = _first_centres(open_points, min(all_count, len(options)))
    for place in fixed[: len(centres) - count]:
        centres = np.delete(centres, ((centres - place) ** 2).sum(axis=1).argmin(), axis=0)
    open_tree = cKDTree(open_points) if has_closed_ground else None
    best_centres = centres
    best_total = np.inf
    for _ in range(_MOST_STEPS):
        distances, owners = _nearest(points, np.vstack([centres, fixed]))
        total = float((distances * weights).sum())
        has_gained = total < (1 - _LEAST_GAIN) * best_total
        if total < best_total:
            best_centres = centres
            best_total = total
        if not has_gained:
            break
        # A cell under its site would hold it fast, so none counts as nearer than this.
        pulls = weights / np.maximum(distances, 0.15 * distances.mean() + 1e-9)
        sums = [np.bincount(owners, pulls * values, all_count) for values in (1, *points.T)]
        pull_sums, x_sums, y_sums = np.array(sums)[:, : len(centres), None]
        steps = (np.hstack([x_sums, y_sums]) - pull_sums * centres) / np.maximum(pull_sums, 1e-300)
        centres = centres + _STRETCH * steps
        if open_tree is not None:
            centres = _onto_open_ground(centres, open_tree, points, region.allowed[cells])
    # With fewer options than sites, the repeats find no place, and the shortfall is reported.
    return np.resize(best_centres, (count, 2))


def _first_centres(points: Array, count: int) -> Array:
    points = points[:: max(len(points) // (_CELLS_PER_SITE * count), 1)]
    zones = equal_zones(points, count, Progress(), starts=1)
    sums = [np.bincount(zones, values) for values in points.T]
    return np.asarray(np.column_stack(sums) / np.bincount(zones)[:, None])


def _onto_open_ground(centres: Array, open_tree: cKDTree, points: Array, is_open: Array) -> Array:
    """A centre whose nearest cell is closed moves to the nearest open one."""
    _, under = _nearest(centres, points)
    _, nearest_open = open_tree.query(centres)
    return np.where(is_open[under, None], centres, open_tree.data[nearest_open])


def _nearest(points: Array, sites: Array) -> tuple[Array, Array]:
    """The distance from each point to its nearest site, and which that is."""
    if len(points) * len(sites) > _MOST_IN_TABLE and len(points) > len(sites):
        distances, owners = cKDTree(sites).query(points)
        return distances, owners
    squares = (points[:, :1] - sites[:, 0]) ** 2 + (points[:, 1:] - sites[:, 1]) ** 2
    owners = squares.argmin(axis=1)
    return np.sqrt(squares[np.arange(len(points)), owners]), owners


def _spaced_near(centres: Array, points: Array, spacing: float) -> Array:
    """The point nearest each centre that keeps the spacing. If they jam, a sweep packs tighter."""
    x, y = points.T

    def take(keys_for_each: list[Array]) -> list[int]:
        is_free = np.ones(len(points), bool)
        chosen: list[int] = []
        for keys in keys_for_each:
            if not is_free.any():
                break
            chosen.append(int(np.where(is_free, keys, np.inf).argmin()))
            is_free &= (x - x[chosen[-1]]) ** 2 + (y - y[chosen[-1]]) ** 2 >= spacing**2
        return chosen

    _, nearest = _nearest(centres, points)
    gaps = cKDTree(points[nearest]).query(points[nearest], [2])[0]
    if gaps.min() >= spacing:
        return np.asarray(nearest)
    packings = [take([(x - east) ** 2 + (y - north) ** 2 for east, north in centres])]
    if len(packings[0]) < len(centres):
        packings += [take([keys] * len(centres)) for keys in (x, y, x + y, x - y)]
    return np.array(max(packings, key=len))
