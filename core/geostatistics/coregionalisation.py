"""The linear model of coregionalisation.

The variables share their structures, and each has a positive semi-definite matrix of sills.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from .fitting import LEAST_NUGGET, root_weights, search_shapes, solve_sills
from .models import Structure, Variogram
from .variograms import Lags, SampleVariogram, sample_variograms

# With fewer shared sites than this, a pair of variables is fitted to its cova function.
_FEWEST_SHARED = 25
_AUTOMATIC_KINDS = (("Sph",), ("Exp",), ("Sph", "Sph"))
_MATERN_KAPPA = 1.5
_MOST_ITERATIONS = 3000


def joint_variograms(
    points: Array, values: Array, lags: Lags, progress: Progress
) -> list[SampleVariogram]:
    """The sample variogram of each variable and each pair of variables.

    `values` is (variables, points), with NaN where a variable was not measured.
    """
    is_measured = np.isfinite(values)
    together = []
    apart = []
    for first, second in combinations_with_replacement(range(len(values)), 2):
        shared_sites = (is_measured[first] & is_measured[second]).sum()
        if shared_sites < min(_FEWEST_SHARED, is_measured[first].sum(), is_measured[second].sum()):
            apart.append((first, second))
        else:
            together.append((first, second))
    stage = progress.stages(together=7, apart=3)
    samples = sample_variograms(points, values, lags, together, stage.together)
    if apart:
        samples += sample_variograms(points, values, lags, apart, stage.apart, statistic="cova")
    return samples


@answers_cancel
def fit_coregionalisation(
    samples: Sequence[SampleVariogram],
    names: Sequence[str],
    kinds: Sequence[str] = (),
    separate_axes: bool = False,
) -> Variogram:
    """Fit the shapes to the variables' direct variograms, and then all the sills together."""
    direct = [sample for sample in samples if sample.variables[0] == sample.variables[1]]
    direct.sort(key=lambda sample: sample.variables)
    for sample, name in zip(direct, names):
        sample.require_fittable(3, f" of '{name}'")
    if "Lin" in kinds and any(sample.is_covariance for sample in samples):
        raise InputError(
            "Variables measured at different sites need a model with a sill, which Lin lacks."
        )

    def akaike_criterion(structures: tuple[Structure, ...]) -> float:
        deviances = []
        for sample in direct:
            _, misfit = solve_sills(sample, structures)
            deviances.append(len(sample.values) * np.log(misfit + 1e-7))
        return float(sum(deviances) + 2 * len(structures) * (len(direct) + 1))

    choices = [kinds] if kinds else _AUTOMATIC_KINDS
    candidates = [search_shapes(direct, choice, _MATERN_KAPPA, separate_axes) for choice in choices]
    structures = min(candidates, key=akaike_criterion)
    scales = np.sqrt([sample.values.mean() for sample in direct])
    sills = _fit_sills(samples, structures, scales)
    # A little independent noise keeps two variables at one site from making the kriging system
    # singular.
    sills[0] += LEAST_NUGGET * np.eye(len(scales))
    used = np.flatnonzero(np.abs(sills).max(axis=(1, 2)) > 0)
    return Variogram(
        structures=tuple(structures[index] for index in used),
        sills=sills[used] * np.outer(scales, scales),
        names=tuple(names),
    )


def _fit_sills(
    samples: Sequence[SampleVariogram], structures: Sequence[Structure], scales: Array
) -> Array:
    """The sills of the standardised variables, by weighted least squares."""
    farthest = max(sample.distances.max(initial=0.0) for sample in samples)
    # An unbounded structure is scaled to reach one at the farthest lag.
    units = np.array([1 / farthest if structure.is_unbounded else 1.0 for structure in structures])
    normal_matrices = np.zeros((len(structures), len(structures), len(scales), len(scales)))
    right_sides = np.zeros((len(structures), len(scales), len(scales)))
    for sample in samples:
        if len(sample.values) == 0:
            continue
        east, north = sample.vectors()
        curves = np.array([structure.semivariance(east, north) for structure in structures])
        curves = curves * units[:, None]
        if sample.is_covariance:
            curves = 1 - curves
        weights = root_weights(sample) ** 2
        weighted_curves = curves * weights
        for first, second in (sample.variables, sample.variables[::-1]):
            normal_matrices[:, :, first, second] = weighted_curves @ curves.T / weights.sum()
            divisor = weights.sum() * scales[first] * scales[second]
            right_sides[:, first, second] = weighted_curves @ sample.values / divisor
    sills = _solve_semidefinite(normal_matrices, right_sides)
    symmetric_sills = (sills + sills.transpose(0, 2, 1)) / 2
    return np.asarray(symmetric_sills * units[:, None, None])


def _solve_semidefinite(normal_matrices: Array, right_sides: Array) -> Array:
    """Least squares among the positive semi-definite matrices, by accelerated descent onto them."""
    step = 1 / np.linalg.eigvalsh(normal_matrices.transpose(2, 3, 0, 1)).max()
    sills = np.zeros(right_sides.shape)
    extrapolated = sills
    for iteration in range(_MOST_ITERATIONS):
        gradient = np.einsum("stij,tij->sij", normal_matrices, extrapolated) - right_sides
        eigenvalues, eigenvectors = np.linalg.eigh(extrapolated - step * gradient)
        previous = sills
        # The nearest valid matrices are those without the negative eigenvalues.
        scaled_vectors = eigenvectors * np.maximum(eigenvalues, 0)[:, None]
        sills = scaled_vectors @ eigenvectors.transpose(0, 2, 1)
        change = sills - previous
        extrapolated = sills + iteration / (iteration + 3) * change
        if np.abs(change).max() < 1e-10:
            break
    return sills
