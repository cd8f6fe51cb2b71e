"""Kernels that keep every point's distance to its nearest site up to date, move by move.

Each point remembers its nearest and second-nearest site. Points are held in tiles, blocks and groups, each with a
bounding box and the largest of those distances, so a move reads only the tiles that it can change. Distances and
weights are rounded to integers: sums are then exact in any order, and a seed gives one design on any processor.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..numerics.arrays import Array
from ..numerics.vectors import larger
from ..runtime.compilation import jit, lane_max, lane_sum, lanes, pick
from .candidates import Candidates

TILE = 32
BLOCK = 32
UNITS = 2.0**24  # Integer steps along the longer side of the region.
FAR = 2**26

# Records rather than separate arrays: the compiler can then see that the fields do not overlap, and vectorises.
# `fixed` is the distance to the nearest existing site, and `owner` the nearest site, or -1 for an existing one.
TILE_RECORD = np.dtype(
    [(name, np.float32, TILE) for name in ("x", "y", "softness")]
    + [(name, np.int32, TILE) for name in ("weight", "fixed", "nearest", "second", "owner")],
    align=True,
)
# For each tile of a block, or block of a group: its box, and its largest nearest and second-nearest distance.
BOX_RECORD = np.dtype(
    [(name, np.float32, BLOCK) for name in ("left", "bottom", "right", "top", "nearest", "second")]
    + [("is_touched", np.int32, BLOCK)],
    align=True,
)


class Tiles(NamedTuple):
    """One chain's distances, in integer units."""

    tiles: Array
    blocks: Array
    groups: Array
    block_starts: Array  # First block of each stratum, and the end.
    frame: Array  # Origin x and y, units per metre, and criterion per unit of weighted distance.
    cell_costs: Array  # What a site on each candidate adds to the criterion; empty for nothing.
    places: Array  # (2, sites)
    flags: Array  # Scratch from here on.
    touched: Array
    shortlist: Array
    everyone: Array


@jit
def distance_change(
    state: Tiles, candidates: Candidates, sites: Array, site: int, candidate: int
) -> float:
    x, y = _place(state, candidates, candidate)
    count = _find_tiles(state, candidates.site_strata[site], site, x, y, np.float32(0))
    total = 0
    for number in range(count):
        total += _tile_change(state.tiles[state.touched[number]], np.int32(site), x, y)
    extra = (
        state.cell_costs[candidate] - state.cell_costs[sites[site]]
        if len(state.cell_costs)
        else 0.0
    )
    return float(total * state.frame[3] + extra)


@jit
def _tile_change(tile: Any, site: Any, x: Any, y: Any) -> int:
    total = 0
    for lane in lanes(TILE):
        nearest, second = tile["nearest"][lane], tile["second"][lane]
        # Picking between two fields directly would compile to a slow gather.
        other = np.maximum(nearest, pick(tile["owner"][lane] == site, second, np.int32(0)))
        distance = np.minimum(_distance(tile, lane, x, y), other)
        total += lane_sum(np.int64(tile["weight"][lane]) * np.int32(distance - nearest))
    return total


@jit
def distance_commit(
    state: Tiles, candidates: Candidates, sites: Array, site: int, candidate: int
) -> None:
    x, y = _place(state, candidates, candidate)
    stratum = candidates.site_strata[site]
    count = _find_tiles(state, stratum, site, x, y, np.float32(1))
    east, north = x - state.places[0, site], y - state.places[1, site]
    step = np.sqrt(east * east + north * north)
    state.places[0, site], state.places[1, site] = x, y
    # One pass over all sites finds the few that matter to any of these tiles.
    left, bottom, right, top = x, y, x, y
    for number in range(count):
        block, at = state.blocks[state.touched[number] // BLOCK], state.touched[number] % BLOCK
        bound = _expected_reach(block["second"][at], step)
        left, bottom = (
            min(left, block["left"][at] - bound),
            min(bottom, block["bottom"][at] - bound),
        )
        right, top = max(right, block["right"][at] + bound), max(top, block["top"][at] + bound)
    for lane in lanes(len(sites)):
        site_x, site_y = state.places[0, lane], state.places[1, lane]
        state.flags[lane] = (
            (site_x >= left) & (site_x <= right) & (site_y >= bottom) & (site_y <= top)
        )
    everyone = state.everyone[candidates.site_starts[stratum] : candidates.site_starts[stratum + 1]]
    listed = 0
    for other in everyone:
        if state.flags[other]:
            state.shortlist[listed] = other
            listed += 1
    for number in range(count):
        index = state.touched[number]
        bound = _expected_reach(state.blocks[index // BLOCK]["second"][index % BLOCK], step)
        _fill_tile(state, index, state.shortlist[:listed], everyone, bound)
        if number + 1 == count or state.touched[number + 1] // BLOCK != index // BLOCK:
            _update_block(state, index // BLOCK)


@jit
def fill_all(state: Tiles, site_starts: Array) -> None:
    for stratum in range(len(site_starts) - 1):
        everyone = state.everyone[site_starts[stratum] : site_starts[stratum + 1]]
        reach = np.float32(UNITS / 64)
        for block in range(state.block_starts[stratum], state.block_starts[stratum + 1]):
            for index in range(block * BLOCK, (block + 1) * BLOCK):
                if state.tiles[index]["weight"][0] > 0:
                    bound = _expected_reach(reach, reach / np.float32(2))
                    reach = _fill_tile(state, np.uint32(index), everyone, everyone, bound)
            _update_block(state, block)


@jit
def _place(state: Tiles, candidates: Candidates, candidate: int) -> tuple[Any, Any]:
    x = (candidates.points[candidate, 0] - state.frame[0]) * state.frame[2]
    y = (candidates.points[candidate, 1] - state.frame[1]) * state.frame[2]
    return np.float32(x), np.float32(y)


@jit
def _distance(tile: Any, lane: Any, x: Any, y: Any) -> Any:
    east, north = tile["x"][lane] - x, tile["y"][lane] - y
    return np.int32(np.sqrt(east * east + north * north + tile["softness"][lane]))


@jit
def _is_within(left: Any, bottom: Any, right: Any, top: Any, x: Any, y: Any, reach: Any) -> Any:
    """Whether a box comes within `reach` of a point."""
    east = larger(larger(left - x, x - right), np.float32(0))
    north = larger(larger(bottom - y, y - top), np.float32(0))
    # Written lopsidedly, or the compiler pairs east with north and then cannot vectorise the loop around this.
    return east * east <= (reach - north) * (reach + north)


@jit
def _find_tiles(state: Tiles, stratum: int, site: int, x: Any, y: Any, by_second: Any) -> int:
    """List in `touched` the tiles whose nearest site, or second too if `by_second` is 1, a move to x, y can change."""
    old_x, old_y = state.places[0, site], state.places[1, site]
    first, end = state.block_starts[stratum], state.block_starts[stratum + 1]
    count = 0
    for group_number in range(first // BLOCK, (end - 1) // BLOCK + 1):
        group, offset = state.groups[group_number], group_number * BLOCK
        _mark(group, old_x, old_y, x, y, by_second)
        for number in range(max(first, offset), min(end, offset + BLOCK)):
            if group["is_touched"][number - offset]:
                _mark(state.blocks[number], old_x, old_y, x, y, by_second)
                is_touched = state.blocks[number]["is_touched"]
                for at in range(BLOCK):
                    state.touched[np.uint32(count)] = number * BLOCK + at
                    count += is_touched[at]
    return count


@jit
def _mark(boxes: Any, old_x: Any, old_y: Any, x: Any, y: Any, by_second: Any) -> None:
    for lane in lanes(BLOCK):
        left, bottom, right, top = (
            boxes["left"][lane],
            boxes["bottom"][lane],
            boxes["right"][lane],
            boxes["top"][lane],
        )
        reach = larger(boxes["nearest"][lane], by_second * boxes["second"][lane])
        was_near = _is_within(left, bottom, right, top, old_x, old_y, reach)
        boxes["is_touched"][lane] = was_near | _is_within(left, bottom, right, top, x, y, reach)


@jit
def _expected_reach(reach: Any, step: Any) -> Any:
    return reach + min(step, reach) + np.float32(8)


@jit
def _update_block(state: Tiles, number: int) -> None:
    block, group = state.blocks[number], state.groups[number // BLOCK]
    largest, second_largest = np.int32(0), np.int32(0)
    for lane in lanes(BLOCK):
        largest = max(largest, lane_max(np.int32(block["nearest"][lane])))
        second_largest = max(second_largest, lane_max(np.int32(block["second"][lane])))
    group["nearest"][number % BLOCK], group["second"][number % BLOCK] = largest, second_largest


@jit
def _fill_tile(state: Tiles, index: Any, shortlist: Array, everyone: Array, bound: Any) -> Any:
    """Find each point's two nearest sites among those within `bound`, and look further if that proves too little."""
    tile, block, at = state.tiles[index], state.blocks[index // BLOCK], index % BLOCK
    left, bottom, right, top = (
        block["left"][at],
        block["bottom"][at],
        block["right"][at],
        block["top"][at],
    )
    while True:
        for lane in lanes(TILE):
            tile["nearest"][lane] = tile["second"][lane] = tile["fixed"][lane]
            tile["owner"][lane] = -1
        for site in shortlist:
            x, y = state.places[0, site], state.places[1, site]
            if _is_within(left, bottom, right, top, x, y, bound):
                _offer(tile, np.int32(site), x, y)
        largest, second_largest = np.int32(0), np.int32(0)
        for lane in lanes(TILE):
            largest = max(largest, lane_max(tile["nearest"][lane]))
            second_largest = max(second_largest, lane_max(tile["second"][lane]))
        reach = np.float32(second_largest)
        if reach <= bound:
            block["nearest"][at], block["second"][at] = largest, reach
            return reach
        shortlist, bound = everyone, min(reach, np.float32(2) * bound)


@jit
def _offer(tile: Any, site: Any, x: Any, y: Any) -> None:
    for lane in lanes(TILE):
        distance, nearest, owner = (
            _distance(tile, lane, x, y),
            tile["nearest"][lane],
            tile["owner"][lane],
        )
        tile["owner"][lane] = pick(distance < nearest, site, owner)
        tile["second"][lane] = np.minimum(tile["second"][lane], np.maximum(distance, nearest))
        tile["nearest"][lane] = np.minimum(distance, nearest)
