"""Whether the default variogram predicts well, and whether its intervals hold."""

from __future__ import annotations

import numpy as np

from ...core.geostatistics.fitting import fit_variogram
from ...core.geostatistics.kriging import KrigingEstimates, krige
from ...core.geostatistics.selection import choose_variogram
from ...core.geostatistics.system import Observations
from ...core.geostatistics.variograms import sample_variograms
from ...core.numerics.arrays import Array
from ..harness import mean_and_error, quiet
from ..verdicts import judge
from .peers import gstat_table

_DRAWS = 150


def _kriged(samples: Array, targets: Array, by_curve: bool = False) -> KrigingEstimates:
    """Rows are x, y and the value.

    `by_curve` is the usual way: a spherical model by weighted least squares.
    """
    points, values, ones = (
        np.ascontiguousarray(samples[:, :2]),
        samples[:, 2],
        np.ones((len(samples), 1)),
    )
    if by_curve:
        model = fit_variogram(sample_variograms(points, values)[0], ["Sph"])
    else:
        model = choose_variogram(points, values, ones, False, quiet()).model
    return krige(
        Observations(points, values, ones), model, targets[:, :2], np.ones((len(targets), 1))
    )


def main() -> None:
    every = gstat_table(
        "sic97", "cbind(coordinates(sic_full), sic_full$rainfall, sic_full$ID %in% sic_obs$ID)"
    )
    known, tested = every[every[:, 3] == 1], every[every[:, 3] == 0]
    own, usual = (
        np.sqrt(np.mean((_kriged(known, tested, way).predictions - tested[:, 2]) ** 2))
        for way in (False, True)
    )
    judge(
        "SIC97, RMS error at the test sites",
        f"{own:.1f}; spherical by least squares {usual:.1f} (must reach 56.5)",
        own <= 56.5,
    )
    jura = gstat_table(
        "jura", "rbind(jura.pred, jura.val)[c('Xloc', 'Yloc', 'Cd', 'Co', 'Ni', 'Zn')]"
    )
    surveys = {
        "SIC97": every,
        "SIC2004": gstat_table("sic2004", "rbind(sic.val, sic.test)[c('x', 'y', 'dayx')]"),
        **{
            f"Jura {name}": jura[:, [0, 1, at]]
            for at, name in enumerate(("Cd", "Co", "Ni", "Zn"), 2)
        },
    }
    for name, survey in surveys.items():
        random, held, errors = (
            np.random.default_rng(1),
            np.empty((2, _DRAWS)),
            np.empty((2, _DRAWS)),
        )
        for draw in range(_DRAWS):
            samples, rest = np.split(random.permutation(survey), [30])
            for way in (0, 1):
                kriged = _kriged(samples, rest, bool(way))
                misses = np.abs(kriged.predictions - rest[:, 2])
                held[way, draw] = 100 * np.mean(misses <= 1.96 * np.sqrt(kriged.variances))
                errors[way, draw] = np.sqrt(np.mean(misses**2)) / survey[:, 2].std()
        figures = [
            f"hold {mean_and_error(held[way], 1)}%, error {mean_and_error(errors[way])}"
            for way in (0, 1)
        ]
        judge(
            f"{name}, 95% intervals from 30 samples",
            "; spherical by least squares: ".join(figures),
            92 <= held[0].mean() <= 97,
        )
