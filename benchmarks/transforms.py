"""MNF beside Spectral Python, MAD beside the Orfeo Toolbox, and how well change is found and noise
removed.
"""

from __future__ import annotations

import subprocess
from functools import partial
from pathlib import Path

import numpy as np
import spectral
from osgeo import gdal
from scipy.stats import mannwhitneyu

from ..core.imagery.blocks import ArrayImage, copy_image
from ..core.imagery.grid import Grid
from ..core.imagery.views import MappedImage, StackedImage
from ..core.io.rasters.cubes import open_cube
from ..core.io.rasters.writer import OutputBand, RasterWriter
from ..core.numerics.arrays import Array
from ..core.progress import Progress
from ..core.transforms.change import fit_change
from ..core.transforms.components import component_image, fit_components
from .harness import DATA, judge_speed, qgis_process, scratch_folder, warm, warm_in_qgis
from .matching import bands_last, cuprite

_DATES = {"BEFORE": DATA / "taizhou/2000TM", "AFTER": DATA / "taizhou/2003TM"}


def _read(path: Path) -> Array:
    return np.asarray(gdal.Open(str(path)).ReadAsArray())


def _write(path: Path, values: Array) -> Path:
    grid = Grid(values.shape[1], values.shape[2], (0, 30, 0, 0, 0, -30), "")
    writer = RasterWriter(path, grid, [OutputBand("")] * len(values), values.dtype)
    writer.write_all(values)
    writer.close()
    return path


def _first_components(cube: Array) -> None:
    image = ArrayImage(cube)
    copy_image(component_image(image, fit_components(image).first(20)), lambda *_: None, Progress())


def _mnf() -> None:
    last = bands_last(cube := cuprite([])[0])

    def theirs() -> None:
        spectral.mnf(spectral.calc_stats(last), spectral.noise_from_diffs(last)).reduce(
            last, num=20
        )

    judge_speed(
        f"MNF, {cube[0].size:,} pixels, {len(cube)} bands, 20 kept",
        warm_in_qgis(partial(_first_components, cube)),
        warm(theirs, 5)[0],
        3,
        6,
    )


def _mad(folder: Path) -> None:
    files = [
        _write(folder / f"{name}.tif", np.tile(_read(path), (1, 10, 10)))
        for name, path in _DATES.items()
    ]

    def ours() -> None:
        cubes = [open_cube(path) for path in files]
        images = [cube.image() for cube in cubes]
        change = fit_change(images[0], images[1])
        writer = RasterWriter(folder / "ours.tif", cubes[0].grid, [OutputBand("MAD")] * 6)
        copy_image(MappedImage(StackedImage(images), change.differences, 6), writer, Progress())
        writer.close()

    command = [
        "otbcli_MultivariateAlterationDetector",
        "-in1",
        files[0],
        "-in2",
        files[1],
        "-out",
        folder / "peer.tif",
    ]
    theirs = warm(
        lambda: subprocess.run(list(map(str, command)), capture_output=True, check=True), 3
    )[0]
    judge_speed("MAD, 4000 × 4000 × 6, file to file", warm(ours, 3)[0], theirs, 1.5, 3)
    seconds = qgis_process(
        "mad_change", BEFORE=files[0], AFTER=files[1], OUTPUT=folder / "ours.tif"
    )["seconds"]
    print(
        f"      through qgis_process, its start included: {seconds:.2f} s, {theirs / seconds:.1f}×"
    )
    pairs = zip(
        *(_read(folder / f"{name}.tif")[:, :400, :400].reshape(6, -1) for name in ("ours", "peer"))
    )
    np.testing.assert_allclose([abs(np.corrcoef(pair)[0, 1]) for pair in pairs], 1, atol=1e-4)


def _taizhou(folder: Path) -> None:
    changed, unchanged = (
        _read(DATA / f"taizhou/{name}.bmp") > 0 for name in ("change", "unchanged")
    )
    files = {name: folder / f"{name}.tif" for name in ("OUTPUT", "CHANGE", "CHI_SQUARE")}
    print(
        "| Iterations | Significance | Change found | False alarms | Accuracy | Area under the ROC "
        "curve |"
    )
    for iterations, significance in ((1, 0.01), (30, 0.01), (30, 1e-4)):
        qgis_process(
            "mad_change", **_DATES, **files, ITERATIONS=iterations, SIGNIFICANCE=significance
        )
        marked, squares = _read(files["CHANGE"]) == 1, _read(files["CHI_SQUARE"])
        area = (
            mannwhitneyu(squares[changed], squares[unchanged])[0] / changed.sum() / unchanged.sum()
        )
        shares = (
            marked[changed].mean(),
            marked[unchanged].mean(),
            (marked == changed)[changed | unchanged].mean(),
        )
        print(
            f"| {iterations} | {significance} | {' | '.join(f'{share:.1%}' for share in shares)} | "
            f"{area:.3f} |"
        )


def _restoration(folder: Path) -> None:
    clean, random = cuprite([], 1)[0], np.random.default_rng(1)
    noise = random.normal(0, 0.01, clean.shape)
    stripes = random.normal(0, 0.02, (len(clean), 1, 1)) * np.sin(
        np.arange(50)[:, None] * 2 * np.pi / 4.3
    )
    print("| Added to Cuprite | Error before | After | After, with destriping |")
    for name, added in (
        ("nothing", 0 * noise),
        ("noise", noise),
        ("noise and stripes", noise + stripes),
    ):
        image, errors = _write(folder / "spoilt.tif", clean + added), [added.std()]
        for destripe in ("false", "true"):
            qgis_process("denoise", INPUT=image, DESTRIPE=destripe, OUTPUT=folder / "restored.tif")
            errors.append((_read(folder / "restored.tif") - clean).std())
        print(f"| {name} | {' | '.join(f'{error:.4f}' for error in errors)} |")


def main() -> None:
    _mnf()
    with scratch_folder() as folder:
        _mad(folder)
        _taizhou(folder)
        _restoration(folder)
