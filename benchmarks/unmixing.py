"""Unmixing: its speed beside a loop over scipy's nnls, and each criterion's error."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.optimize import nnls

from ..core.io.rasters.cubes import open_cube
from ..core.io.rasters.reader import Raster
from ..core.io.spectra.libraries import read_library
from ..core.numerics.arrays import Array
from ..core.spectral.bands import Bands, References, share_bands
from ..core.spectral.spectrum import find_spectra
from ..core.spectral.unmixing import Unmixer, Unmixing, feature_matrix
from .harness import DATA, judge_speed, warm, warm_in_qgis
from .matching import cuprite

_SETTINGS = {
    "`VarDeriv`": Unmixing(),
    "`VarDeriv`, smoothed over 7 bands": Unmixing(smoothing=7),
    "`VarDeriv`, second derivative": Unmixing(derivative=2),
    "`SumDeriv`": Unmixing("SumDeriv"),
    "`SumDeriv`, second derivative": Unmixing("SumDeriv", 2),
    "`VarSpec`": Unmixing("VarSpec"),
    "`SumSpec`": Unmixing("SumSpec"),
    "`VarDeriv` with `SHADE`": Unmixing(shade=True),
    "`VarSpec` with `SHADE`": Unmixing("VarSpec", shade=True),
}


def _cases() -> dict[str, tuple[References, Array, Array]]:
    """End-members, spectra as (bands, pixels), and the true abundances."""
    minerals = find_spectra(
        read_library(DATA / "spectra/usgs_splib06_ascii"),
        "goethite;jarosite;copiapite;ferrihydrite;quartz",
    )
    wavelengths = np.arange(450.0, 2451, 15)
    five = share_bands(
        Bands(np.ones(len(wavelengths), bool), wavelengths, np.full(len(wavelengths), 15.0)),
        minerals,
        [],
    )
    random = np.random.default_rng(1)
    truth = random.dirichlet(np.ones(5), 1000).T
    clean = five.values.T @ truth
    cube = open_cube(DATA / "jasper_ridge/jasper_ridge.bsq")
    jasper, whole = (
        share_bands(
            cube.bands, read_library(DATA / "jasper_ridge/jasper_ridge_endmembers.csv"), []
        ),
        (slice(0, 100),) * 2,
    )
    abundances = Raster(DATA / "jasper_ridge/jasper_ridge_abundances.tif").read(
        np.arange(4), (whole[0], whole[1])
    )
    return {
        "Noise": (five, clean + random.normal(0, 0.005, clean.shape), truth),
        "Offset": (five, clean + 0.05, truth),
        "Shade": (five, clean * random.uniform(0.4, 1.0, 1000), truth),
        "No quartz": (
            replace(five, names=five.names[:4], values=five.values[:4]),
            clean,
            truth[:4],
        ),
        "No goethite": (
            replace(five, names=five.names[1:], values=five.values[1:]),
            clean,
            truth[1:],
        ),
        "Jasper Ridge": (
            jasper,
            cube.image(jasper.bands).read((whole[0], whole[1])).reshape(len(jasper.bands), -1)
            / 5000,
            abundances.reshape(4, -1),
        ),
    }


def judge_speed_beside_nnls() -> None:
    cube, references = cuprite([(1970, 2468)])
    unmixer, operator = Unmixer(references), feature_matrix(references, 0, 1)
    operator -= operator.mean(axis=0)
    features, targets = (
        operator @ references.values.T,
        cube[:, :50, :450].reshape(len(cube), -1).T @ operator.T,
    )
    ours = warm_in_qgis(partial(unmixer.solve, cube))
    theirs = (
        warm(lambda: [nnls(features, target) for target in targets], 3)[0]
        * cube[0].size
        / len(targets)
    )
    judge_speed(
        f"VarDeriv, {len(cube)} bands, 7 end-members, beside nnls (scaled from 5% of the pixels)",
        ours,
        theirs,
        8,
        25,
    )


def main() -> None:
    judge_speed_beside_nnls()
    cases = _cases()
    print(f"| RMS error of abundance | {' | '.join(cases)} |")
    for name, settings in [*_SETTINGS.items(), ("Non-negative least squares", None)]:
        errors = []
        for members, spectra, truth in cases.values():
            if settings is None:
                found = np.array([nnls(members.values.T, spectrum)[0] for spectrum in spectra.T]).T
            else:
                found = Unmixer(members, settings).solve(spectra)[:-2]
            errors.append(f"{np.sqrt(np.mean((found - truth) ** 2)):.3f}")
        print(f"| {name} | {' | '.join(errors)} |")
