"""Kernels that keep every point's distance to its nearest site up to date, move by move.

Each point remembers its nearest and second-nearest site. Points are held in tiles, blocks and
groups, each with a bounding box and the largest of those distances, so a move reads only the tiles
that it can change. Distances and weights are rounded to integers: sums are then exact in any order,
and a seed gives one design on any processor.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..numerics.arrays import Array
from ..numerics.vectors import larger
from ..runtime.compilation import jit, lane_max, lane_sum, lanes, pick
from .candidates import Candidates

TILE = 32  # Points in a tile.
BLOCK = 32  # Tiles in a block, and blocks in a group.
UNITS = 2.0**24  # Integer steps along the longer side of the region.
FAR = 2**26  # Caps the distance to an existing site, and stands for it where there is none.
MARGIN = 8  # So many units cover the rounding to float32 and to integers.

# Positions in `Tiles.frame`. The last is the criterion per unit of weighted distance.
ORIGIN_X = 0
ORIGIN_Y = 1
UNITS_PER_METRE = 2
VALUE_PER_UNIT = 3

# Records rather than separate arrays: the compiler can then see that the fields do not overlap, and
# vectorises.
TILE_RECORD = np.dtype(
    [
        ("x", np.float32, TILE),
        ("y", np.float32, TILE),
        ("softness", np.float32, TILE),  # Added to squared distances: see `merging.SOFTNESS`.
        ("weight", np.int32, TILE),
        ("fixed", np.int32, TILE),  # Distance to the nearest existing site.
        ("nearest", np.int32, TILE),  # Distance to the nearest site, new or existing.
        ("second", np.int32, TILE),  # Distance to the second nearest.
        ("owner", np.int32, TILE),  # The nearest site, or -1 for an existing one.
    ],
    align=True,
)
# For each tile of a block, or block of a group: its box, and its largest nearest and second-nearest
# distance.
BOX_RECORD = np.dtype(
    [
        ("left", np.float32, BLOCK),
        ("bottom", np.float32, BLOCK),
        ("right", np.float32, BLOCK),
        ("top", np.float32, BLOCK),
        ("nearest", np.float32, BLOCK),
        ("second", np.float32, BLOCK),
        ("is_touched", np.int32, BLOCK),
    ],
    align=True,
)


class Tiles(NamedTuple):
    """One chain's distances, in integer units."""

    tiles: Array  # A `TILE_RECORD` for each tile.
    blocks: Array  # A `BOX_RECORD` for each block, about its tiles.
    groups: Array  # A `BOX_RECORD` for each group, about its blocks.
    block_starts: Array  # First block of each stratum, and the end.
    frame: Array  # The four numbers that convert to and from the integer units.
    cell_costs: Array  # What a site on each candidate adds to the criterion; empty for nothing.
    places: Array  # (2, sites): x and y.
    is_near: Array  # Scratch: whether each site is near the tiles that a move touches.
    touched: Array  # Scratch: those tiles.
    shortlist: Array  # Scratch: those sites.
    all_sites: Array  # 0, 1, 2 and so on, since a kernel cannot make such a list.


@jit
def distance_change(
    state: Tiles, candidates: Candidates, sites: Array, site: int, candidate: int
) -> float:
    """What moving the site to the candidate would add to the criterion."""
    x, y = _place_in_units(state, candidates, candidate)
    by_second = np.float32(0)
    tile_count = _find_tiles(state, candidates.site_strata[site], site, x, y, by_second)
    total = 0
    for number in range(tile_count):
        total += _tile_change(state.tiles[state.touched[number]], np.int32(site), x, y)
    extra_cost = 0.0
    if len(state.cell_costs):
        extra_cost = state.cell_costs[candidate] - state.cell_costs[sites[site]]
    return float(total * state.frame[VALUE_PER_UNIT] + extra_cost)


@jit
def _tile_change(tile: Any, site: Any, x: Any, y: Any) -> int:
    """The change in one tile's sum of weighted distances, if the site moved to x, y."""
    total = 0
    for lane in lanes(TILE):
        nearest = tile["nearest"][lane]
        second = tile["second"][lane]
        # A point that the site owns falls back on its second nearest. Picking between the two
        # fields directly would compile to a slow gather.
        without_site = np.maximum(nearest, pick(tile["owner"][lane] == site, second, np.int32(0)))
        distance = np.minimum(_distance(tile, lane, x, y), without_site)
        total += lane_sum(np.int64(tile["weight"][lane]) * np.int32(distance - nearest))
    return total


@jit
def distance_commit(
    state: Tiles, candidates: Candidates, sites: Array, site: int, candidate: int
) -> None:
    """Move the site to the candidate, and find the two nearest sites again where that matters."""
    x, y = _place_in_units(state, candidates, candidate)
    stratum = candidates.site_strata[site]
    by_second = np.float32(1)
    tile_count = _find_tiles(state, stratum, site, x, y, by_second)
    east = x - state.places[0, site]
    north = y - state.places[1, site]
    step = np.sqrt(east * east + north * north)
    state.places[0, site] = x
    state.places[1, site] = y

    # The box in which a site can matter to any of these tiles.
    left = x
    bottom = y
    right = x
    top = y
    for number in range(tile_count):
        block = state.blocks[state.touched[number] // BLOCK]
        slot = state.touched[number] % BLOCK
        bound = _expected_reach(block["second"][slot], step)
        left = min(left, block["left"][slot] - bound)
        bottom = min(bottom, block["bottom"][slot] - bound)
        right = max(right, block["right"][slot] + bound)
        top = max(top, block["top"][slot] + bound)

    # One pass over all sites finds the few in that box.
    for lane in lanes(len(sites)):
        site_x = state.places[0, lane]
        site_y = state.places[1, lane]
        state.is_near[lane] = (
            (site_x >= left) & (site_x <= right) & (site_y >= bottom) & (site_y <= top)
        )
    first_site = candidates.site_starts[stratum]
    stratum_sites = state.all_sites[first_site : candidates.site_starts[stratum + 1]]
    near_count = 0
    for other in stratum_sites:
        if state.is_near[other]:
            state.shortlist[near_count] = other
            near_count += 1

    for number in range(tile_count):
        index = state.touched[number]
        bound = _expected_reach(state.blocks[index // BLOCK]["second"][index % BLOCK], step)
        _fill_tile(state, index, state.shortlist[:near_count], stratum_sites, bound)
        # A block is brought up to date after the last of its tiles.
        if number + 1 == tile_count or state.touched[number + 1] // BLOCK != index // BLOCK:
            _update_block(state, index // BLOCK)


@jit
def fill_all(state: Tiles, site_starts: Array) -> None:
    """Find every point's two nearest sites. Each tile's reach is the guess for the next."""
    for stratum in range(len(site_starts) - 1):
        stratum_sites = state.all_sites[site_starts[stratum] : site_starts[stratum + 1]]
        reach = np.float32(UNITS / 64)
        for block in range(state.block_starts[stratum], state.block_starts[stratum + 1]):
            for index in range(block * BLOCK, (block + 1) * BLOCK):
                if state.tiles[index]["weight"][0] > 0:
                    bound = _expected_reach(reach, reach / np.float32(2))
                    reach = _fill_tile(state, np.uint32(index), stratum_sites, stratum_sites, bound)
            _update_block(state, block)


@jit
def _place_in_units(state: Tiles, candidates: Candidates, candidate: int) -> tuple[Any, Any]:
    x = (candidates.points[candidate, 0] - state.frame[ORIGIN_X]) * state.frame[UNITS_PER_METRE]
    y = (candidates.points[candidate, 1] - state.frame[ORIGIN_Y]) * state.frame[UNITS_PER_METRE]
    return np.float32(x), np.float32(y)


@jit
def _distance(tile: Any, lane: Any, x: Any, y: Any) -> Any:
    east = tile["x"][lane] - x
    north = tile["y"][lane] - y
    return np.int32(np.sqrt(east * east + north * north + tile["softness"][lane]))


@jit
def _is_within(left: Any, bottom: Any, right: Any, top: Any, x: Any, y: Any, reach: Any) -> Any:
    """Whether a box comes within `reach` of a point."""
    east = larger(larger(left - x, x - right), np.float32(0))
    north = larger(larger(bottom - y, y - top), np.float32(0))
    # Written lopsidedly, or the compiler pairs east with north and then cannot vectorise the loop
    # around this.
    return east * east <= (reach - north) * (reach + north)


@jit
def _find_tiles(state: Tiles, stratum: int, site: int, x: Any, y: Any, by_second: Any) -> int:
    """List in `touched` the tiles that a move to x, y can change, and return their number.

    With `by_second` 0 only a change of nearest site counts. With 1, so does one of second nearest.
    """
    old_x = state.places[0, site]
    old_y = state.places[1, site]
    first_block = state.block_starts[stratum]
    end_block = state.block_starts[stratum + 1]
    count = 0
    for group_number in range(first_block // BLOCK, (end_block - 1) // BLOCK + 1):
        group = state.groups[group_number]
        offset = group_number * BLOCK
        _mark_touched(group, old_x, old_y, x, y, by_second)
        for number in range(max(first_block, offset), min(end_block, offset + BLOCK)):
            if group["is_touched"][number - offset]:
                _mark_touched(state.blocks[number], old_x, old_y, x, y, by_second)
                is_touched = state.blocks[number]["is_touched"]
                # Every tile is written down, and the next overwrites it unless its flag is 1.
                # That spares the loop a branch.
                for slot in range(BLOCK):
                    state.touched[np.uint32(count)] = number * BLOCK + slot
                    count += is_touched[slot]
    return count


@jit
def _mark_touched(boxes: Any, old_x: Any, old_y: Any, x: Any, y: Any, by_second: Any) -> None:
    """Flag the boxes that have the site's old place or its new one within their reach."""
    for lane in lanes(BLOCK):
        left = boxes["left"][lane]
        bottom = boxes["bottom"][lane]
        right = boxes["right"][lane]
        top = boxes["top"][lane]
        reach = larger(boxes["nearest"][lane], by_second * boxes["second"][lane])
        was_near = _is_within(left, bottom, right, top, old_x, old_y, reach)
        will_be_near = _is_within(left, bottom, right, top, x, y, reach)
        boxes["is_touched"][lane] = was_near | will_be_near


@jit
def _expected_reach(reach: Any, step: Any) -> Any:
    """A guess at how far a tile's second-nearest sites can be, after a site moves by `step`."""
    return reach + min(step, reach) + np.float32(MARGIN)


@jit
def _update_block(state: Tiles, number: int) -> None:
    """Record a block's largest distances in its group."""
    block = state.blocks[number]
    group = state.groups[number // BLOCK]
    largest_nearest = np.int32(0)
    largest_second = np.int32(0)
    for lane in lanes(BLOCK):
        largest_nearest = max(largest_nearest, lane_max(np.int32(block["nearest"][lane])))
        largest_second = max(largest_second, lane_max(np.int32(block["second"][lane])))
    group["nearest"][number % BLOCK] = largest_nearest
    group["second"][number % BLOCK] = largest_second


@jit
def _fill_tile(state: Tiles, index: Any, shortlist: Array, stratum_sites: Array, bound: Any) -> Any:
    """Find each point's two nearest sites, and return the largest second-nearest distance.

    It looks among the `shortlist` within `bound`, and further if that proves too little.
    """
    tile = state.tiles[index]
    block = state.blocks[index // BLOCK]
    slot = index % BLOCK
    left = block["left"][slot]
    bottom = block["bottom"][slot]
    right = block["right"][slot]
    top = block["top"][slot]
    while True:
        for lane in lanes(TILE):
            to_existing = tile["fixed"][lane]
            tile["nearest"][lane] = to_existing
            tile["second"][lane] = to_existing
            tile["owner"][lane] = -1
        for site in shortlist:
            x = state.places[0, site]
            y = state.places[1, site]
            if _is_within(left, bottom, right, top, x, y, bound):
                _offer_site(tile, np.int32(site), x, y)
        largest_nearest = np.int32(0)
        largest_second = np.int32(0)
        for lane in lanes(TILE):
            largest_nearest = max(largest_nearest, lane_max(tile["nearest"][lane]))
            largest_second = max(largest_second, lane_max(tile["second"][lane]))
        reach = np.float32(largest_second)
        if reach <= bound:
            block["nearest"][slot] = largest_nearest
            block["second"][slot] = reach
            return reach
        shortlist = stratum_sites
        bound = min(reach, np.float32(2) * bound)


@jit
def _offer_site(tile: Any, site: Any, x: Any, y: Any) -> None:
    """Let each point of the tile take the site at x, y as its nearest or second nearest."""
    for lane in lanes(TILE):
        distance = _distance(tile, lane, x, y)
        nearest = tile["nearest"][lane]
        owner = tile["owner"][lane]
        tile["owner"][lane] = pick(distance < nearest, site, owner)
        tile["second"][lane] = np.minimum(tile["second"][lane], np.maximum(distance, nearest))
        tile["nearest"][lane] = np.minimum(distance, nearest)
