"""The mean of each decision unit, and its area over a threshold.

They come from block kriging and conditional simulation.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import fft, sparse
from scipy.special import ndtr

from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.parallel import run_chunks
from .exceedance import chance_over
from .kriging import KrigingEstimates
from .simulation import Simulation, sum_over_runs

_MOST_STRETCH = 3.0
_FEWEST_TO_WIDEN = 10
# The standard errors from a mean to its 95% limits, if it is normal.
_TWO_SIDED_Z = 1.96
_ONE_SIDED_Z = 1.645
_CELLS_PER_RUN = 2048
_LAG_ROWS_PER_BATCH = 64


@dataclass(frozen=True)
class UnitSettings:
    """The threshold that units are compared with, and how they are simulated.

    With `is_log` the kriging was of logarithms, but the threshold is not one.
    """

    threshold: float | None
    is_log: bool
    realisations: int
    seed: int

    @property
    def level(self) -> float:
        """The threshold on the kriged scale, or NaN if there is none."""
        if self.threshold is None:
            return np.nan
        if self.is_log:
            return float(np.log(self.threshold))
        return float(self.threshold)


def _averaging_matrix(members: list[Array], cell_count: int) -> sparse.csc_matrix:
    """The weights that take each unit's mean, as (units, cells)."""
    sizes = np.array([len(cells) for cells in members])
    rows = np.repeat(np.arange(len(sizes)), sizes)
    columns = np.concatenate(members)
    weights = np.repeat(1 / sizes, sizes)
    return sparse.csc_matrix((weights, (rows, columns)), shape=(len(sizes), cell_count))


def unit_figures(
    simulation: Simulation,
    kriged: KrigingEstimates,
    members: list[Array],
    settings: UnitSettings,
    progress: Progress,
    with_shares: bool = True,
) -> dict[str, Array]:
    """Each unit's mean and share over the threshold, with their limits, as named columns.

    `members` are each unit's cells in the lattice; none is empty. Expectations are exact, and only
    their limits are simulated.
    """
    stage = progress.stages(blocks=1, simulation=6)
    averaging = _averaging_matrix(members, len(kriged.predictions))
    means = averaging @ kriged.predictions
    errors = block_errors(simulation, members, stage.blocks)
    figures = _normal_limits(means, errors, settings.level)
    needs_shares = settings.threshold is not None and with_shares
    if not (needs_shares or settings.is_log):
        return figures
    drawn_means, drawn_shares = _simulate_units(
        simulation, kriged, averaging, settings, stage.simulation
    )
    if settings.is_log:
        lognormal_means = averaging @ np.exp(kriged.predictions + kriged.variances / 2)
        figures |= _simulated_limits("mean", lognormal_means, drawn_means)
        if settings.threshold is not None:
            figures["p_mean"] = (drawn_means > settings.threshold).mean(axis=1)
        figures["ucl"] = _quantile(drawn_means, 0.95)
        figures["log_mean"] = means
        figures["log_se"] = errors
    if needs_shares:
        shares = averaging @ chance_over(kriged, settings.level)
        figures |= _simulated_limits("share", shares, drawn_shares.clip(0, 1))
    return figures


def _simulate_units(
    simulation: Simulation,
    kriged: KrigingEstimates,
    averaging: sparse.csc_matrix,
    settings: UnitSettings,
    progress: Progress,
) -> Array:
    """The units' means and their shares over the threshold, each as (units, realisations).

    The means are simulated only if the kriging was of logarithms, and are otherwise zero.
    """
    predictions = kriged.predictions.astype(np.float32)

    def summarise(run: slice, errors: Array) -> Array:
        values = errors + predictions[run, None]
        weights = averaging[:, run].astype(np.float32)
        if settings.is_log:
            means = weights @ np.exp(values)
        else:
            means = np.zeros((weights.shape[0], values.shape[1]))
        shares = weights @ (values > settings.level).astype(np.float32)
        return np.array([means, shares], float)

    return simulation.run(settings.realisations, settings.seed, summarise, progress)


def _simulated_limits(name: str, expected: Array, draws: Array) -> dict[str, Array]:
    return {
        name: expected,
        f"{name}_se": draws.std(axis=1, ddof=1),
        f"{name}_low": _quantile(draws, 0.025),
        f"{name}_high": _quantile(draws, 0.975),
    }


def widened_shares(figures: dict[str, Array], errors: Array) -> dict[str, Array]:
    """The shares' limits, stretched to these standard errors where those are the larger.

    A unit that is all on one side in every realisation has nothing to stretch, so the stretch is
    capped.
    """
    share = figures["share"]
    stretch = np.clip(errors / np.maximum(figures["share_se"], 1e-12), 1, _MOST_STRETCH)
    widened = {"share_se": figures["share_se"] * stretch}
    for limit in ("share_low", "share_high"):
        widened[limit] = np.clip(share + (figures[limit] - share) * stretch, 0, 1)
    return widened


def widened_means(
    figures: dict[str, Array], squares: list[Array], level: float
) -> dict[str, Array]:
    """The means' limits, stretched where a unit's own samples vary more than the model says.

    `squares` are the squared z-scores of each unit's samples, which should be 1 on average. One
    variogram takes all ground to vary alike, but rich or disturbed ground varies more.
    """
    stretch = np.ones(len(squares))
    for unit, unit_squares in enumerate(squares):
        if len(unit_squares) >= _FEWEST_TO_WIDEN:
            stretch[unit] = max(unit_squares.mean(), 1.0) ** 0.5
    return _normal_limits(figures["mean"], figures["mean_se"] * stretch, level)


def _normal_limits(means: Array, errors: Array, level: float) -> dict[str, Array]:
    figures = {
        "mean": means,
        "mean_se": errors,
        "mean_low": means - _TWO_SIDED_Z * errors,
        "mean_high": means + _TWO_SIDED_Z * errors,
        "ucl": means + _ONE_SIDED_Z * errors,
    }
    if not np.isnan(level):
        figures["p_mean"] = ndtr((means - level) / np.maximum(errors, 1e-300))
    return figures


def _quantile(draws: Array, level: float) -> Array:
    """Each row's value at the rank that a further draw stays under with just this chance.

    numpy's own quantile would give narrower intervals.
    """
    count = draws.shape[1]
    adjusted_level = np.clip((level * (count + 1) - 1) / (count - 1), 0, 1)
    return np.asarray(np.quantile(draws, adjusted_level, axis=1))


def block_errors(simulation: Simulation, members: list[Array], progress: Progress) -> Array:
    """The standard error of each unit's kriged mean."""
    lattice = simulation.lattice
    cell_count = len(lattice.rows)
    averaging = _averaging_matrix(members, cell_count)

    def run_covariances(run: slice) -> Array:
        return averaging[:, run] @ simulation.covariances(run)

    def chunk_covariances(chunk: slice) -> Array:
        return sum_over_runs(run_covariances, chunk, _CELLS_PER_RUN)

    chunk_size = max(_CELLS_PER_RUN, cell_count // 20)
    with_samples = np.asarray(sum(run_chunks(chunk_covariances, cell_count, chunk_size, progress)))
    within_units = [_mean_covariance(simulation, cells) for cells in progress.checking(members)]
    terms = averaging @ lattice.terms
    _, variances = simulation.system.solve(with_samples, terms, np.array(within_units))
    return np.sqrt(np.maximum(variances, 0))


def _mean_covariance(simulation: Simulation, cells: Array) -> float:
    """The mean covariance over all pairs of some cells.

    A Fourier transform counts the pairs at each lag.
    """
    lattice = simulation.lattice
    support = simulation.support
    rows = lattice.rows[cells] - lattice.rows[cells].min()
    columns = lattice.columns[cells] - lattice.columns[cells].min()
    mask = np.zeros((rows.max() + 1, columns.max() + 1))
    mask[rows, columns] = 1
    shape = [fft.next_fast_len(2 * side - 1, True) for side in mask.shape]
    pairs = fft.irfft2(np.abs(fft.rfft2(mask, shape)) ** 2, shape)
    # Opposite lags have as many pairs, so the upper half is enough.
    pairs = np.rint(pairs[: len(mask)])
    pairs[1:] *= 2
    across = np.rint(fft.fftfreq(shape[1]) * shape[1])
    east_steps, north_steps = lattice.cell_vectors
    total = 0.0
    for start in range(0, len(pairs), _LAG_ROWS_PER_BATCH):
        stop = min(start + _LAG_ROWS_PER_BATCH, len(pairs))
        down = np.arange(start, stop)[:, None]
        east = east_steps[0] * across + east_steps[1] * down
        north = north_steps[0] * across + north_steps[1] * down
        total += float((pairs[start:stop] * support.model.covariances(east, north)).sum())
    # A cell's mean varies less than its centre does.
    total += len(cells) * (support.variance - support.model.sill)
    return total / len(cells) ** 2
