"""Fitting variogram models by weighted least squares, with no starting values."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import combinations, permutations, product

import numpy as np
from scipy.optimize import minimize, nnls

from ..errors import KeywordError
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from .models import Structure, Variogram, single
from .variograms import SampleVariogram

# A very smooth model with no nugget makes kriging unstable, so a fit keeps at least this share of the sill as one.
LEAST_NUGGET = 1e-3
_AUTOMATIC = ("Sph", "Exp", "Gau", "Lin", "Nug")
_KAPPAS = (0.3, 0.5, 0.8, 1.0, 1.5, 2.0, 3.0, 5.0)


@answers_cancel
def fit_variogram(
    sample: SampleVariogram,
    kinds: Sequence[str] = (),
    progress: Progress | None = None,
    separate_axes: bool = False,
) -> Variogram:
    """A nugget and a structure of each kind, weighted by pairs over squared distance. No kinds means the best one.

    With three or more directions, the anisotropy is fitted too: one for all structures, unless `separate_axes`.
    """
    sample.require_fittable(3)
    choices = [tuple(kinds)] if kinds else [(kind,) for kind in _AUTOMATIC]
    options = list(product(choices, _KAPPAS if "Mat" in kinds else (0.5,)))
    fits = [
        _fit_kinds(sample, choice, kappa, separate_axes)
        for choice, kappa in (progress or Progress()).each(options)
    ]
    return min(fits, key=lambda fit: fit[0])[1]


def root_weights(sample: SampleVariogram) -> Array:
    return np.asarray(np.sqrt(sample.pairs) / sample.distances)


def solve_sills(sample: SampleVariogram, structures: Sequence[Structure]) -> tuple[Array, float]:
    """For given shapes the sills are a linear problem. Returns them, and the share of the weighted squares left."""
    return solve_terms(
        sample, np.array([part.semivariance(*sample.vectors()) for part in structures])
    )


def solve_terms(sample: SampleVariogram, terms: Array) -> tuple[Array, float]:
    """As `solve_sills`, for any curves, as (terms, lags)."""
    weights = root_weights(sample)
    columns = (terms * weights).T
    lengths, size = (
        np.maximum(np.linalg.norm(columns, axis=0), 1e-300),
        np.linalg.norm(sample.values * weights),
    )
    sills, residual = nnls(columns / lengths, sample.values * weights / size, maxiter=200)
    return sills / lengths * size, float(residual**2)


def search_shapes(
    samples: Sequence[SampleVariogram],
    kinds: Sequence[str],
    kappa: float = 0.5,
    separate_axes: bool = False,
) -> tuple[Structure, ...]:
    """The nugget, ranges and any anisotropy that suit these variograms best together."""
    kinds = [kind for kind in kinds if kind != "Nug"]
    distances = np.concatenate([sample.distances for sample in samples])
    low, high = np.log(distances.min() / 2), np.log(distances.max() * 3)
    directions = samples[0].directions
    is_anisotropic = bool(kinds) and len(np.unique(directions[np.isfinite(directions)] % 180)) >= 3
    ranged = [at for at, kind in enumerate(kinds) if kind != "Lin"]

    def build(numbers: Array) -> tuple[Structure, ...]:
        """From the logarithms of the ranges, and then no anisotropy, one, or one for each structure."""
        ranges = dict(zip(ranged, np.exp(np.clip(numbers, low, high))))
        axes = [anisotropy(pair) for pair in numbers[len(ranged) :].reshape(-1, 2)] or [(0.0, 1.0)]
        parts = (
            Structure(
                kind, ranges.get(at, 0.0), *axes[at % len(axes)], kappa if kind == "Mat" else 0.5
            )
            for at, kind in enumerate(kinds)
        )
        return (Structure("Nug"), *parts)

    def error(numbers: Array) -> float:
        structures = build(numbers)
        return sum(solve_sills(sample, structures)[1] for sample in samples)

    grid = np.linspace(low, high, 24 if len(ranged) < 2 else 10)
    starts = list(
        (combinations if len({kinds[at] for at in ranged}) < 2 else permutations)(grid, len(ranged))
    )
    shared = refine(error, [[*start, *[0.0, 0.0][: 2 * is_anisotropic]] for start in starts])
    if not separate_axes:
        return build(shared)
    if len(kinds) < 2 or not is_anisotropic:
        raise KeywordError(
            "separate_axes",
            "It needs a nested model, and three or more directions that have pairs.",
        )
    # Axes that cross cancel out in the shared fit, so it is not the only start.
    crossed = [
        [*start, *pair, *-pair]
        for start in starts
        for pair in 0.8 * np.vstack([np.eye(2), -np.eye(2)])
    ]
    crossed.sort(key=lambda start: error(np.array(start)))
    fits = [refine(error, [start]) for start in ([*shared, *shared[-2:]], *crossed[:3])]
    return build(min(fits, key=error))


def anisotropy(numbers: Array) -> tuple[float, float]:
    """Angle and ratio from a vector at twice the angle, which passes smoothly through isotropy at zero."""
    return float(np.degrees(np.arctan2(numbers[1], numbers[0])) / 2 % 180), float(
        np.exp(-min(np.hypot(*numbers), 4.0))
    )


def refine(error: Callable[[Array], float], starts: Sequence[Sequence[float]]) -> Array:
    """The best of the starts, improved by the simplex method, which is restarted once in case it collapsed."""
    best = min((np.array(start, float) for start in starts), key=error)
    for step in (0.3, 0.05) if len(best) else ():
        simplex = np.vstack([best, best + step * np.eye(len(best))])
        options = {
            "initial_simplex": simplex,
            "xatol": 1e-5,
            "fatol": 1e-9,
            "maxfev": 200 * len(best),
        }
        best = minimize(error, best, method="Nelder-Mead", options=options).x
    return best


def _fit_kinds(
    sample: SampleVariogram, kinds: Sequence[str], kappa: float, separate_axes: bool
) -> tuple[float, Variogram]:
    """Akaike's criterion, and the model."""
    structures = search_shapes([sample], kinds, kappa, separate_axes)
    sills, error = solve_sills(sample, structures)
    parameters = len(structures) + sum(part.range > 0 for part in structures)
    score = len(sample.values) * np.log(error + 1e-7) + 2 * parameters
    return float(score), tidy(sills, structures)


def tidy(sills: Array, structures: Sequence[Structure]) -> Variogram:
    """Without terms that have no sill, and with enough nugget, which is first, for a smooth model."""
    sills = sills.copy()
    smooth = sum(sill for sill, part in zip(sills, structures) if part.is_smooth)
    sills[0] = max(sills[0], LEAST_NUGGET * smooth)
    return single(tuple((float(sill), part) for sill, part in zip(sills, structures) if sill > 0))
