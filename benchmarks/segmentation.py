"""ICM beside k-means, and how well its designs estimate a real scene's NDVI."""

from __future__ import annotations

from functools import partial

import numpy as np
from sklearn.cluster import KMeans

from ..core.imagery.blocks import ArrayImage
from ..core.io.rasters.reader import Raster
from ..core.segmentation.icm import IcmSettings, segment
from ..core.workflows import Search, icm_sampling
from .harness import DATA, judge_speed, quiet, timed, warm_in_qgis
from .verdicts import judge

_SCENE = DATA / "indian_pines/indian_pines.tif"


def _judge_speed() -> None:
    raster = Raster(_SCENE)
    scene = raster.read(np.arange(0, 198, 11), (slice(0, 145), slice(0, 145)))
    cube = np.pad(scene, ((0, 0), (0, 600 - 145), (0, 400 - 145)), mode="symmetric")
    pixels = np.ascontiguousarray(cube.reshape(18, -1).T)
    ours = warm_in_qgis(partial(segment, ArrayImage(cube), IcmSettings(8)))
    theirs = timed(lambda: KMeans(8, n_init=10, random_state=1).fit(pixels), 3)[0]
    judge_speed(
        "ICM with its start, 600 × 400 × 18, 8 classes, beside k-means alone", ours, theirs, 1, 3
    )


def judge_mean_ndvi() -> None:
    raster = Raster(_SCENE)
    centres = np.array([float(band.GetMetadataItem("wavelength")) for band in raster.bands])
    infrared, red = (
        raster.read_band(int(np.abs(centres - wavelength).argmin())) for wavelength in (886, 675)
    )
    ndvi, errors = (infrared - red) / (infrared + red), []
    for seed in range(1, 21):
        design = icm_sampling(_SCENE, n_samples=50, search=Search(seed=seed), progress=quiet())
        values = raster.grid.values_at(ndvi, design.sites)
        errors.append(
            np.average(values, weights=design.output.columns["area_weight"]) - ndvi.mean()
        )
    error, random_error = (
        np.sqrt(np.mean(np.square(errors))),
        ndvi.std() * np.sqrt(1 / 50 - 1 / ndvi.size),
    )
    figure = (
        f"{error:.4f} over 20 seeds, against {random_error:.4f} for simple random sampling: "
        f"{error / random_error:.2f}"
    )
    judge("Indian Pines, RMS error of mean NDVI from 50 sites", figure, error < 0.7 * random_error)


def main() -> None:
    _judge_speed()
    judge_mean_ndvi()
