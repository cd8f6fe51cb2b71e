"""Kernels that keep the mean kriging variance up to date, move by move."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..geostatistics.covariance import StructureShapes, add_covariances
from ..numerics.arrays import Array
from ..numerics.vectors import add_multiple, dot
from ..runtime.compilation import jit_reordered, lanes
from .candidates import Candidates

# A site cannot move to where the others leave a kriging variance under this share of the sill.
LEAST_PIVOT = 1e-9


class KrigingState(NamedTuple):
    """One chain's system. Its rows are the new sites, then the fixed ones, then the drift terms."""

    inverse: Array  # (rows, rows): of the kriging matrix.
    # (rows, evaluation points), in single precision: reading it is most of the time of a move.
    sides: Array
    moments: Array  # The product of `sides` with its transpose.
    places: Array  # (2, sites): x and y.
    site_sills: Array  # (structures, sites): between the first variable and each site's.
    shapes: StructureShapes
    sills: Array  # (structures,): of the first variable.
    terms: Array  # (cells, drift terms)
    points: Array  # (4, evaluation points): x, y, blur and root weight.
    offsets: Array  # (offsets, 2): of the block round each evaluation point.
    losses: Array  # What the criterion lost without each site, when that was last tried.
    # The rest is scratch, about the candidate that was last tried.
    vectors: Array  # (3, rows): its covariances, its kriging weights, and `sides` times `new_side`.
    work: Array  # Four rows for working out covariances.
    pivot: Array  # One number: its kriging variance from the other sites.
    new_side: Array  # Its row of `sides`.


@jit_reordered
def variance_change(
    state: KrigingState, candidates: Candidates, sites: Array, site: int, candidate: int
) -> float:
    """What moving the site to the candidate would add to the mean kriging variance."""
    inverse = state.inverse
    moments = state.moments
    size = len(state.inverse)
    covariances = state.vectors[0]
    weights = state.vectors[1]
    products = state.vectors[2]
    column = inverse[site]
    _fill_covariances(state, candidates, candidate)
    covariances[site] = 0.0

    # The candidate's kriging weights and variance from the other sites.
    share = dot(column, covariances) / column[site]
    for row in range(size):
        weights[row] = dot(inverse[row], covariances) - share * column[row]
    weights[site] = 0.0
    sill = 0.0
    for number in range(len(state.sills)):
        sill += state.sills[number]
    state.pivot[0] = sill - dot(weights, covariances)
    if not (state.pivot[0] > LEAST_PIVOT * sill and column[site] > 0):
        return np.inf

    # What is lost where the site was, and what it would explain at the candidate.
    lost = 0.0
    gained = dot(state.new_side, state.new_side)
    for row in range(size):
        products[row] = dot(state.sides[row], state.new_side)
        lost += column[row] * dot(moments[row], column)
        gained += weights[row] * (dot(moments[row], weights) - 2 * products[row])
    state.losses[site] = lost / column[site]
    return float(state.losses[site] - gained / state.pivot[0])


@jit_reordered
def _fill_covariances(state: KrigingState, candidates: Candidates, candidate: int) -> None:
    """Fill `vectors[0]` and `new_side` for the candidate."""
    x = candidates.points[candidate, 0]
    y = candidates.points[candidate, 1]
    east = state.work[0]
    north = state.work[1]
    squares = state.work[2]
    covariances = state.vectors[0]
    site_count = state.places.shape[1]
    point_count = state.sides.shape[1]

    # Its covariances with the sites, and then its drift terms.
    for lane in lanes(site_count):
        site_x = state.places[0, lane]
        site_y = state.places[1, lane]
        east[lane] = site_x - x
        north[lane] = site_y - y
        covariances[lane] = 0.0
    correlations = state.work[3, :site_count]
    no_blur = east[:0]
    for number in range(len(state.sills)):
        for lane in lanes(site_count):
            correlations[lane] = 0.0
        add_covariances(state.shapes, number, 1.0, east, north, no_blur, squares, correlations)
        for lane in lanes(site_count):
            covariances[lane] += state.site_sills[number, lane] * correlations[lane]
    for term in range(state.terms.shape[1]):
        covariances[site_count + term] = state.terms[candidates.cells[candidate], term]

    # Its weighted covariances with the evaluation points.
    totals = state.work[3, :point_count]
    blur = state.points[2]
    for lane in lanes(point_count):
        totals[lane] = 0.0
    for offset in range(len(state.offsets)):
        from_x = x - state.offsets[offset, 0]
        from_y = y - state.offsets[offset, 1]
        for lane in lanes(point_count):
            point_x = state.points[0, lane]
            point_y = state.points[1, lane]
            east[lane] = point_x - from_x
            north[lane] = point_y - from_y
        for number in range(len(state.sills)):
            sill = state.sills[number] / len(state.offsets)
            add_covariances(state.shapes, number, sill, east, north, blur, squares, totals)
    for lane in lanes(point_count):
        state.new_side[lane] = totals[lane] * state.points[3, lane]


@jit_reordered
def variance_commit(
    state: KrigingState, candidates: Candidates, sites: Array, site: int, candidate: int
) -> None:
    """Make the move, from what `variance_change` left in the scratch arrays."""
    column = state.vectors[0]  # The covariances that it held are no longer needed.
    weights = state.vectors[1]
    products = state.vectors[2]
    size = len(state.inverse)
    for lane in lanes(size):
        column[lane] = state.inverse[site, lane]
    products[site] = dot(state.new_side, state.new_side)
    weights[site] = -1.0
    for row in range(size):
        # One rank-one change puts the new place in, and another takes the old one out.
        add_multiple(state.inverse[row], weights[row] / state.pivot[0], weights)
        add_multiple(state.inverse[row], -column[row] / column[site], column)
        product = products[row]
        state.moments[row, site] = product
        state.moments[site, row] = product
    for lane in lanes(len(state.new_side)):
        state.sides[site, lane] = state.new_side[lane]
    state.places[0, site] = candidates.points[candidate, 0]
    state.places[1, site] = candidates.points[candidate, 1]
