"""The minerals of a scene, in the manner of Clark and others (2003)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...imagery.blocks import Window
from ...imagery.overview import Thumbnails
from ...io.layouts.ground import Ground
from ...io.rasters.rule_bands import STRAY_PATCH, class_band
from ...io.vectors.features import Features
from ...minerals.mapping import NOTHING, MineralInventory, MineralMapper
from ...minerals.models import IRON, PARTS
from ...minerals.verdicts import BROAD
from ...numerics.arrays import Array
from ...options.table import default
from ...report.mineral_maps import PART_TITLES, mineral_map_report
from ..calling import (
    DEFAULT,
    FileSource,
    ImageSource,
    Progress,
    Reported,
    RunRecord,
    ShapeSource,
    Sinks,
    Stream,
    StreamedRaster,
    workflow,
)
from ..calling.streams import discard
from ..shared.images import read_cube, require_corrected
from ..shared.references import Scene, open_library
from ..shared.sites import cells_in


@dataclass(frozen=True)
class MineralMap(Reported):
    """`output` and `fit` have a band for each part of the spectrum that the sensor sees, 2 µm first.

    `iron` is the second band alone, if there is one. `legend` gives the names of a band's classes, largest first.
    """

    output: StreamedRaster
    fit: StreamedRaster
    iron: StreamedRaster | None
    table: Callable[[], Features]
    legend: Callable[[int], dict[int, str]]


@workflow
def mineral_map(
    input: ImageSource,
    *,
    library: FileSource | None = None,
    study_area: ShapeSource | None = None,
    wavelength_file: FileSource | None = None,
    progress: Progress = DEFAULT,
) -> MineralMap:
    """Give each pixel the mineral whose absorptions fit it best, among the built-in ones and any in a `library`."""
    stage, cube = progress.stages(mapping=9, report=1), read_cube(input, wavelength_file, progress)
    require_corrected(cube)
    scene, grid = Scene(cube, progress), cube.grid
    ground = Ground(grid, progress)
    ground.warn_of_unequal_cells(progress)
    cell_area = ground.cell_area
    mapper = MineralMapper(scene.sensor, scene.noise, open_library(library))
    inside = None if study_area is None else cells_in(study_area, grid, progress)
    parts = [contest.part for contest in mapper.contests]
    for part in PARTS.keys() - set(parts):
        progress.warn(
            f"{PART_TITLES[part]} are not mapped: this sensor cannot see their absorptions."
        )

    def classify(sinks: Sinks) -> tuple[MineralInventory, Array]:
        def classes(window: Window, values: Array) -> None:
            sinks.get("output", discard)(window, values)
            sinks.get("iron", discard)(window, values[-1:])

        small, fits = Thumbnails(grid.shape, len(parts), classes), sinks.get("fit", discard)
        inventory = mapper.run(cube.image(mapper.bands), inside, small, fits, stage.mapping)
        progress.info(inventory.summary())
        if unsure := inventory.broad_classes():
            progress.warn(f"The mapping of {', '.join(unsure[:8])} {BROAD}")
        return inventory, small.pictures

    def table() -> Features:
        return Features.from_table(stream.outcome()[0].table(cell_area))

    def legend(band: int) -> dict[int, str]:
        return {
            one.number: one.name for one in stream.outcome()[0].holdings if one.part == parts[band]
        } | {0: NOTHING}

    def page(record: RunRecord) -> str:
        inventory, pictures = stream.outcome()
        return mineral_map_report(grid, cell_area, inventory, dict(zip(parts, pictures)), record)

    stream, bands = (
        Stream(classify),
        [
            class_band(PART_TITLES[part], mapper.legend, {STRAY_PATCH: default("min_patch")})
            for part in parts
        ],
    )
    iron = StreamedRaster(stream, "iron", grid, bands[1:], np.int16) if IRON in parts[1:] else None
    fit = StreamedRaster(stream, "fit", grid, [f"Fit at {part}" for part in parts])
    return MineralMap(
        page, StreamedRaster(stream, "output", grid, bands, np.int16), fit, iron, table, legend
    )
