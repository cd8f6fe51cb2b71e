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
from .models import Structure, Variogram, univariate_model
from .variograms import SampleVariogram

# A very smooth model with no nugget makes kriging unstable, so a fit keeps at least this share of
# the sill as one.
LEAST_NUGGET = 1e-3
_AUTOMATIC_KINDS = ("Sph", "Exp", "Gau", "Lin", "Nug")
_MATERN_KAPPAS = (0.3, 0.5, 0.8, 1.0, 1.5, 2.0, 3.0, 5.0)


@answers_cancel
def fit_variogram(
    sample: SampleVariogram,
    kinds: Sequence[str] = (),
    progress: Progress | None = None,
    separate_axes: bool = False,
) -> Variogram:
    """Fit a nugget and a structure of each kind, with weights of pairs over squared distance.

    With no kinds, the best one is chosen. With three or more directions, the anisotropy is fitted
    too: one for all structures, unless `separate_axes`.
    """
    progress = progress or Progress()
    sample.require_fittable(3)
    choices = [tuple(kinds)] if kinds else [(kind,) for kind in _AUTOMATIC_KINDS]
    kappas = _MATERN_KAPPAS if "Mat" in kinds else (0.5,)
    fits = []
    for choice, kappa in progress.each(list(product(choices, kappas))):
        fits.append(_fit_kinds(sample, choice, kappa, separate_axes))
    _, model = min(fits, key=lambda fit: fit[0])
    return model


def root_weights(sample: SampleVariogram) -> Array:
    """The square root of each lag's weight, which is its pairs over its squared distance."""
    return np.asarray(np.sqrt(sample.pairs) / sample.distances)


def solve_sills(sample: SampleVariogram, structures: Sequence[Structure]) -> tuple[Array, float]:
    """The best sills for given shapes, which is a linear problem, and their misfit.

    The misfit is the share of the weighted squares that is left.
    """
    east, north = sample.vectors()
    curves = np.array([structure.semivariance(east, north) for structure in structures])
    return solve_terms(sample, curves)


def solve_terms(sample: SampleVariogram, terms: Array) -> tuple[Array, float]:
    """The sills and misfit, as in `solve_sills`, of any curves given as (terms, lags)."""
    weights = root_weights(sample)
    columns = (terms * weights).T
    values = sample.values * weights
    column_norms = np.maximum(np.linalg.norm(columns, axis=0), 1e-300)
    value_norm = np.linalg.norm(values)
    sills, residual = nnls(columns / column_norms, values / value_norm, maxiter=200)
    return sills / column_norms * value_norm, float(residual**2)


def search_shapes(
    samples: Sequence[SampleVariogram],
    kinds: Sequence[str],
    kappa: float = 0.5,
    separate_axes: bool = False,
) -> tuple[Structure, ...]:
    """The nugget, ranges and any anisotropy that suit these variograms best together."""
    kinds = [kind for kind in kinds if kind != "Nug"]
    distances = np.concatenate([sample.distances for sample in samples])
    least_log_range, most_log_range = log_range_limits(distances)
    directions = samples[0].directions
    direction_count = len(np.unique(directions[np.isfinite(directions)] % 180))
    is_anisotropic = len(kinds) > 0 and direction_count >= 3
    with_range = [index for index, kind in enumerate(kinds) if kind != "Lin"]

    def build(parameters: Array) -> tuple[Structure, ...]:
        """The parameters are log ranges, and then no anisotropy, one, or one for each structure."""
        log_ranges = np.clip(parameters, least_log_range, most_log_range)
        ranges = dict(zip(with_range, np.exp(log_ranges)))
        vectors = parameters[len(with_range) :].reshape(-1, 2)
        anisotropies = [anisotropy(vector) for vector in vectors]
        if not anisotropies:
            anisotropies = [(0.0, 1.0)]
        structures = [Structure("Nug")]
        for index, kind in enumerate(kinds):
            angle, ratio = anisotropies[index % len(anisotropies)]
            structure = Structure(
                kind=kind,
                range=ranges.get(index, 0.0),
                angle=angle,
                ratio=ratio,
                kappa=kappa if kind == "Mat" else 0.5,
            )
            structures.append(structure)
        return tuple(structures)

    def misfit(parameters: Array) -> float:
        structures = build(parameters)
        return sum(solve_sills(sample, structures)[1] for sample in samples)

    kinds_with_range = [kinds[index] for index in with_range]
    range_starts = _starting_ranges(kinds_with_range, least_log_range, most_log_range)
    starts = range_starts
    if is_anisotropic:
        starts = [(*start, 0.0, 0.0) for start in range_starts]
    shared_fit = refine(misfit, starts)
    if not separate_axes:
        return build(shared_fit)
    if len(kinds) < 2 or not is_anisotropic:
        raise KeywordError(
            "separate_axes",
            "It needs a nested model, and three or more directions that have pairs.",
        )
    return build(_fit_separate_axes(misfit, shared_fit, range_starts))


def log_range_limits(distances: Array) -> tuple[float, float]:
    """The logarithms of the shortest and longest ranges to try, for lags at these distances."""
    return np.log(distances.min() / 2), np.log(distances.max() * 3)


def _starting_ranges(kinds: Sequence[str], least: float, most: float) -> list[tuple[float, ...]]:
    """A grid of starts, each with a log range for every structure."""
    grid = np.linspace(least, most, 24 if len(kinds) < 2 else 10)
    if len(set(kinds)) < 2:
        # Among structures of one kind, the order makes no difference.
        return list(combinations(grid, len(kinds)))
    return list(permutations(grid, len(kinds)))


def _fit_separate_axes(
    misfit: Callable[[Array], float], shared_fit: Array, range_starts: Sequence[Sequence[float]]
) -> Array:
    """The parameters of two structures, each with its own anisotropy."""
    # Axes that cross cancel out in the shared fit, so it is not the only start.
    vectors = 0.8 * np.vstack([np.eye(2), -np.eye(2)])
    crossed_starts = []
    for log_ranges, vector in product(range_starts, vectors):
        crossed_starts.append([*log_ranges, *vector, *(-vector)])
    crossed_starts.sort(key=lambda start: misfit(np.array(start)))
    shared_start = [*shared_fit, *shared_fit[-2:]]
    fits = [refine(misfit, [start]) for start in [shared_start, *crossed_starts[:3]]]
    return min(fits, key=misfit)


def anisotropy(vector: Array) -> tuple[float, float]:
    """The angle and ratio that a vector at twice the angle stands for.

    Such a vector passes smoothly through isotropy at zero.
    """
    angle = np.degrees(np.arctan2(vector[1], vector[0])) / 2 % 180
    length = np.hypot(vector[0], vector[1])
    ratio = np.exp(-min(length, 4.0))
    return float(angle), float(ratio)


def refine(misfit: Callable[[Array], float], starts: Sequence[Sequence[float]]) -> Array:
    """The best of the starts, improved by the simplex method.

    The method is restarted once, in case its simplex collapsed.
    """
    best = min((np.array(start, float) for start in starts), key=misfit)
    if len(best) == 0:
        return best
    for step in (0.3, 0.05):
        simplex = np.vstack([best, best + step * np.eye(len(best))])
        options = {
            "initial_simplex": simplex,
            "xatol": 1e-5,
            "fatol": 1e-9,
            "maxfev": 200 * len(best),
        }
        best = minimize(misfit, best, method="Nelder-Mead", options=options).x
    return best


def _fit_kinds(
    sample: SampleVariogram, kinds: Sequence[str], kappa: float, separate_axes: bool
) -> tuple[float, Variogram]:
    """Fit a model of these kinds. Gives Akaike's criterion, and the model."""
    structures = search_shapes([sample], kinds, kappa, separate_axes)
    sills, misfit = solve_sills(sample, structures)
    ranges = [structure.range for structure in structures if structure.range > 0]
    parameter_count = len(sills) + len(ranges)
    criterion = len(sample.values) * np.log(misfit + 1e-7) + 2 * parameter_count
    return float(criterion), tidy_model(sills, structures)


def tidy_model(sills: Array, structures: Sequence[Structure]) -> Variogram:
    """A model without the terms that have no sill, and with enough nugget if it is smooth.

    The nugget is the first structure.
    """
    sills = sills.copy()
    smooth_sill = sum(sill for sill, structure in zip(sills, structures) if structure.is_smooth)
    sills[0] = max(sills[0], LEAST_NUGGET * smooth_sill)
    terms = [(float(sill), structure) for sill, structure in zip(sills, structures) if sill > 0]
    return univariate_model(terms)
