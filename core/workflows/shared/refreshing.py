"""The fields of sites, worked out again for where the sites now are."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...imagery.grid import Grid
from ...io.layouts.ground import Ground
from ...io.layouts.longitudes import to_grid
from ...io.rasters.memory import ArrayRaster
from ...io.tables.text import class_name
from ...numerics.arrays import Array
from ...spectral.minerals import mineral_weights
from ...words import listed
from ..calling import DEFAULT, FileSource, ImageSource, Progress
from .images import Thresholds, read_cube
from .matching import match_ground
from .references import Scene, Sought
from .returns import LEAST_MOVE, Returned
from .scoring import Criteria
from .sites import Constraints, cells_in
from .surveys import as_numbers, own_column

# The designs' fields that describe the ground under a site.
_OF_THE_PLACE = re.compile(
    r"weight|sam_angle|sff_fit|rival|margin|stand_in|cost|cov_\d+|posterior|variance|hit|hit_dist"
)


@dataclass(frozen=True)
class Rematching:
    """The image and the mineral of a mineral design, given as they were then."""

    input: ImageSource | None = None
    wavelength_file: FileSource | None = None
    sought: Sought = DEFAULT
    thresholds: Thresholds = DEFAULT

    def at(
        self, places: Array, crs: str, constraints: Constraints, progress: Progress
    ) -> tuple[ArrayRaster | None, dict[str, Any]]:
        """The weights, and the mineral's fields at some map places."""
        if self.input is None:
            return None, {}
        stage, cube = (
            progress.stages(matching=9, weights=1),
            read_cube(self.input, self.wavelength_file, progress, bytes_each=45),
        )
        inside, cells = (
            cells_in(constraints.study_area, cube.grid, progress),
            _cells(cube.grid, places, crs),
        )
        found = match_ground(
            Scene(cube, progress), self.sought, self.thresholds, inside, len(places), stage.matching
        )
        weights, is_on = (
            mineral_weights(found.match, found.weighting, inside, stage.weights).values,
            cells >= 0,
        )
        is_on[is_on] = np.isfinite(found.match.angle.ravel()[cells[is_on]])
        columns = {
            name: np.full(len(cells), None) for name in ("sam_angle", "sff_fit", "rival", "margin")
        }
        if is_on.any():
            standings = found.standings(cells[is_on], progress.redirected().quiet())
            own = (
                *(grid.ravel()[cells[is_on]] for grid in (found.match.angle, found.match.fit)),
                standings.rivals,
                standings.margins,
            )
            for column, values in zip(columns.values(), own):
                column[is_on] = values
        return ArrayRaster(cube.grid, weights, ["Weight"]), columns


def _cells(grid: Grid, places: Array, crs: str) -> Array:
    return grid.cells_at(np.nan_to_num(to_grid(places, crs, grid), posinf=1e30))


def refreshed(
    returned: Returned,
    ground: Ground,
    criteria: Criteria,
    matched: dict[str, Any],
    progress: Progress,
) -> tuple[dict[str, Any], dict[str, Array]]:
    """The new fields, and which sites have each problem. A field that cannot be worked out again is blanked."""
    layer, places, has_moved = returned.layer, returned.places, returned.moves > LEAST_MOVE
    columns: dict[str, Any] = dict(
        zip(("x", "y", "lon", "lat"), np.hstack([places, ground.lon_lat(places)]).T)
    )
    earlier = np.nan_to_num(as_numbers(own_column(layer, "moved_m") or [0] * len(places)))
    moves = np.where(
        returned.is_added, np.nan, np.where(has_moved, returned.moves, earlier + 0 * returned.moves)
    )
    columns |= {"moved_m": moves.round(1), **matched}
    problems = {}
    if criteria.weights is not None:
        values, grid = criteria.weights
        cells = _cells(grid, places, layer.crs)
        columns["weight"] = np.where(cells >= 0, values.ravel()[cells], np.nan)
        is_mineral = bool(matched or own_column(layer, "sam_angle"))
        problems["off the mineral" if is_mineral else "on ground of no weight"] = ~(
            columns["weight"] > 0
        )
    if criteria.strata is not None:
        strata, grid = criteria.strata
        cells = _cells(grid, places, layer.crs)
        now = [
            strata.names[label] if label >= 0 else None
            for label in np.where(cells >= 0, strata.labels.ravel()[cells], -1)
        ]
        before = own_column(layer, "stratum") or now
        is_other = np.array(
            [old is not None and str(class_name(old)) != str(new) for old, new in zip(before, now)]
        )
        problems["in another stratum than planned"], columns["stratum"] = is_other, now
        columns |= (
            {
                "class_name": [
                    strata.legend.get(name or 0, "") if name is not None else "" for name in now
                ]
            }
            if strata.legend
            else {}
        )
        for name in ("area_weight", "stratum_ha", "inclusion") * bool(is_other.any()):
            if cells_before := own_column(layer, name):
                columns[name] = [
                    None if other else cell for cell, other in zip(cells_before, is_other)
                ]
    if stale := [
        name
        for name in layer.columns
        if _OF_THE_PLACE.fullmatch(name) and name not in columns and has_moved.any()
    ]:
        columns |= {
            name: [None if moved else cell for cell, moved in zip(layer.columns[name], has_moved)]
            for name in stale
        }
        progress.info(
            f"For the sites that moved, these fields are blanked unless their inputs are given: {listed(stale)}."
        )
    unchecked = "weight" in stale or (
        criteria.strata is None and own_column(layer, "stratum") and has_moved.any()
    )
    if unchecked:
        progress.warn(
            "Whether the moved sites are still on their mineral or in their stratum is not checked. Give the design's "
            "weights, image or strata."
        )
    if own_column(layer, "inclusion") and has_moved.any():
        progress.warn(
            "Sites of a probability sample were moved. If the new places were chosen, estimates may be biased."
        )
    return columns, problems
