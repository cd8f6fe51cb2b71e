"""The linear model of coregionalisation: shared structures, each with a positive semi-definite matrix of sills."""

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
_AUTOMATIC = (("Sph",), ("Exp",), ("Sph", "Sph"))


def joint_variograms(
    points: Array, values: Array, lags: Lags, progress: Progress
) -> list[SampleVariogram]:
    """One for each variable and each pair. `values` is (variables, points), with NaN where one was not measured."""
    pairs, known = list(combinations_with_replacement(range(len(values)), 2)), np.isfinite(values)
    apart = [
        (one, two)
        for one, two in pairs
        if (known[one] & known[two]).sum() < min(_FEWEST_SHARED, known[one].sum(), known[two].sum())
    ]
    stage = progress.stages(together=7, apart=3)
    samples = sample_variograms(
        points, values, lags, [pair for pair in pairs if pair not in apart], stage.together
    )
    return samples + (
        sample_variograms(points, values, lags, apart, stage.apart, "cova") if apart else []
    )


@answers_cancel
def fit_coregionalisation(
    samples: Sequence[SampleVariogram],
    names: Sequence[str],
    kinds: Sequence[str] = (),
    separate_axes: bool = False,
) -> Variogram:
    """The shapes come from the variables' own variograms, and then all the sills are fitted together."""
    direct = sorted(
        (sample for sample in samples if len(set(sample.variables)) == 1),
        key=lambda sample: sample.variables,
    )
    for sample, name in zip(direct, names):
        sample.require_fittable(3, f" of '{name}'")
    if "Lin" in kinds and any(sample.is_covariance for sample in samples):
        raise InputError(
            "Variables measured at different sites need a model with a sill, which Lin lacks."
        )

    def score(structures: tuple[Structure, ...]) -> float:
        errors = [
            len(sample.values) * np.log(solve_sills(sample, structures)[1] + 1e-7)
            for sample in direct
        ]
        return float(sum(errors) + 2 * len(structures) * (len(direct) + 1))

    choices = [kinds] if kinds else _AUTOMATIC
    structures = min(
        (search_shapes(direct, choice, 1.5, separate_axes) for choice in choices), key=score
    )
    scales = np.sqrt([sample.values.mean() for sample in direct])
    sills = _fit_sills(samples, structures, scales)
    # A little independent noise keeps two variables at one site from making the kriging system singular.
    sills[0] += LEAST_NUGGET * np.eye(len(scales))
    used = np.flatnonzero(np.abs(sills).max(axis=(1, 2)) > 0)
    return Variogram(
        tuple(structures[at] for at in used), sills[used] * np.outer(scales, scales), tuple(names)
    )


def _fit_sills(
    samples: Sequence[SampleVariogram], structures: Sequence[Structure], scales: Array
) -> Array:
    """Weighted least squares for the standardised variables, by accelerated descent onto the valid matrices."""
    size, farthest = len(scales), max(sample.distances.max(initial=0.0) for sample in samples)
    units = np.array([1 / farthest if part.is_unbounded else 1.0 for part in structures])
    curvatures, pulls = (
        np.zeros((len(structures), len(structures), size, size)),
        np.zeros((len(structures), size, size)),
    )
    for sample in (sample for sample in samples if len(sample.values)):
        columns = (
            np.array([part.semivariance(*sample.vectors()) for part in structures]) * units[:, None]
        )
        columns, weights = (
            1 - columns if sample.is_covariance else columns,
            root_weights(sample) ** 2,
        )
        for one, two in (sample.variables, sample.variables[::-1]):
            curvatures[:, :, one, two] = columns * weights @ columns.T / weights.sum()
            pulls[:, one, two] = (
                columns * weights @ sample.values / (weights.sum() * scales[one] * scales[two])
            )
    step, sills = (
        1 / np.linalg.eigvalsh(curvatures.transpose(2, 3, 0, 1)).max(),
        np.zeros(pulls.shape),
    )
    ahead = sills
    for iteration in range(3000):
        spreads, axes = np.linalg.eigh(
            ahead - step * (np.einsum("stij,tij->sij", curvatures, ahead) - pulls)
        )
        earlier, sills = sills, axes * np.maximum(spreads, 0)[:, None] @ axes.transpose(0, 2, 1)
        ahead = sills + iteration / (iteration + 3) * (sills - earlier)
        if np.abs(sills - earlier).max() < 1e-10:
            break
    return np.asarray((sills + sills.transpose(0, 2, 1)) / 2 * units[:, None, None])
