"""Walking times and days on synthetic mountains, through the command line."""

from __future__ import annotations

from contextlib import nullcontext

import numpy as np
from scipy.ndimage import zoom

from ..core.io.rasters.memory import ArrayRaster
from ..core.io.rasters.writer import OutputBand, RasterWriter
from ..core.io.vectors.features import Features
from ..core.io.vectors.layer_files import write_layer
from .harness import judge_memory, qgis_process, quiet, scratch_folder, without_numba, write_points
from .verdicts import judge

_CRS, _CORNER, _WIDTH = "EPSG:32630", np.array([5e5, 41e5]), 9600.0


def main() -> None:
    generator = np.random.default_rng(1)
    layers = [
        height * generator.normal(size=(side, side))
        for side, height in ((8, 80), (32, 12), (160, 1))
    ]
    with scratch_folder() as folder:
        sites = write_points(
            folder / "sites.gpkg",
            _CORNER + generator.uniform(0.02, 0.98, (200, 2)) * (_WIDTH, -_WIDTH),
            _CRS,
        )
        tracks = [
            _CORNER + np.array(ends) * (_WIDTH, -_WIDTH)
            for ends in ([[0, 0.3], [1, 0.7]], [[0.4, 0], [0.6, 1]])
        ]
        write_layer(roads := folder / "roads.gpkg", Features.from_lines(tracks, _CRS), quiet())
        for side in (960, 3200):
            relief = [
                zoom(layer, side / len(layer), order=3 if len(layer) < 100 else 1)
                for layer in layers
            ]
            heights = 900 + np.sum(relief, axis=0)
            grid = ArrayRaster.from_array(
                heights, (5e5, _WIDTH / side, 0, 41e5, 0, -_WIDTH / side), _CRS
            ).grid
            writer = RasterWriter(dem := folder / "dem.tif", grid, [OutputBand("Height")])
            writer.write_all(heights)
            writer.close()
            terrain = {
                "DEM": dem,
                "ROADS": roads,
                "START": f"504800,4095200 [{_CRS}]",
                "MAX_SLOPE": 40,
            }
            for mode, context in (("", nullcontext), (", without numba", without_numba)):
                with context():
                    if side > 1000:
                        run = qgis_process(
                            "travel_time", **terrain, ROUND_TRIP=True, OUTPUT=folder / "hours.tif"
                        )
                        judge_memory(f"travel_time, {grid.size:,} cells, there and back{mode}", run)
                    files = {"OUTPUT": folder / "days.gpx", "REPORT": folder / "sheet.html"}
                    run = qgis_process("field_export", SITES=sites, DAY_HOURS=9, **terrain, **files)
                    figure = (
                        f"{run['DAYS']} days in {run['seconds']:.1f} s, "
                        f"{run['gigabytes']:.2f} GB (under 60 s)"
                    )
                    judge(
                        f"200 sites into days, {grid.size:,} cells{mode}",
                        figure,
                        run["seconds"] < 60,
                    )
