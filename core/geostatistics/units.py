"""The mean of each decision unit, and its area over a threshold, by block kriging and conditional simulation."""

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
from .simulation import Simulation

_MOST_STRETCH = 3.0
_FEWEST_TO_WIDEN = 10


@dataclass(frozen=True)
class UnitSettings:
    """With `is_log` the kriging was of logarithms, but the threshold is not one."""

    threshold: float | None
    is_log: bool
    realisations: int
    seed: int

    @property
    def level(self) -> float:
        """The threshold on the kriged scale."""
        return (
            np.nan
            if self.threshold is None
            else float(np.log(self.threshold) if self.is_log else self.threshold)
        )


def _weights(members: list[Array], cells: int) -> sparse.csc_matrix:
    """As (units, cells), for taking each unit's mean."""
    sizes = np.array([len(own) for own in members])
    places = np.repeat(np.arange(len(sizes)), sizes), np.concatenate(members)
    return sparse.csc_matrix((np.repeat(1 / sizes, sizes), places), (len(sizes), cells))


def unit_figures(
    simulation: Simulation,
    kriged: KrigingEstimates,
    members: list[Array],
    decision: UnitSettings,
    progress: Progress,
    with_shares: bool = True,
) -> dict[str, Array]:
    """`members` are each unit's cells in the lattice; none is empty. Expectations are exact, and only their limits are
    simulated.
    """
    stage, weights = (
        progress.stages(blocks=1, simulation=6),
        _weights(members, len(kriged.predictions)),
    )
    means, errors = weights @ kriged.predictions, block_errors(simulation, members, stage.blocks)
    figures, has_threshold = (
        _normal_limits(means, errors, decision.level),
        decision.threshold is not None,
    )
    if not ((has_threshold and with_shares) or decision.is_log):
        return figures
    predictions = kriged.predictions.astype(np.float32)

    def summary(run: slice, own_errors: Array) -> Array:
        values, own = own_errors + predictions[run, None], weights[:, run].astype(np.float32)
        totals = (
            own @ np.exp(values) if decision.is_log else np.zeros((len(members), values.shape[1]))
        )
        return np.array([totals, own @ (values > decision.level).astype(np.float32)], float)

    drawn_means, drawn_shares = simulation.run(
        decision.realisations, decision.seed, summary, stage.simulation
    )
    if decision.is_log:
        figures |= _limits(
            "mean", weights @ np.exp(kriged.predictions + kriged.variances / 2), drawn_means
        )
        figures |= (
            {"p_mean": (drawn_means > decision.threshold).mean(axis=1)} if has_threshold else {}
        )
        figures |= {"ucl": _quantile(drawn_means, 0.95), "log_mean": means, "log_se": errors}
    if has_threshold and with_shares:
        figures |= _limits(
            "share", weights @ chance_over(kriged, decision.level), drawn_shares.clip(0, 1)
        )
    return figures


def _limits(name: str, expected: Array, draws: Array) -> dict[str, Array]:
    low, high = _quantile(draws, 0.025), _quantile(draws, 0.975)
    return {
        name: expected,
        f"{name}_se": draws.std(axis=1, ddof=1),
        f"{name}_low": low,
        f"{name}_high": high,
    }


def widened_shares(figures: dict[str, Array], errors: Array) -> dict[str, Array]:
    """The shares' limits, stretched to these standard errors where those are the larger.

    A unit that is all on one side in every realisation has nothing to stretch, so the stretch is capped.
    """
    share, factors = (
        figures["share"],
        np.clip(errors / np.maximum(figures["share_se"], 1e-12), 1, _MOST_STRETCH),
    )
    ends = {
        end: np.clip(share + (figures[end] - share) * factors, 0, 1)
        for end in ("share_low", "share_high")
    }
    return {"share_se": figures["share_se"] * factors, **ends}


def widened_means(
    figures: dict[str, Array], squares: list[Array], level: float
) -> dict[str, Array]:
    """The means' limits, stretched where a unit's own samples have `squares` of z-scores that are over 1 on average.

    One variogram takes all ground to vary alike, but rich or disturbed ground varies more.
    """
    factors = np.array(
        [max(own.mean(), 1.0) ** 0.5 if len(own) >= _FEWEST_TO_WIDEN else 1.0 for own in squares]
    )
    return _normal_limits(figures["mean"], figures["mean_se"] * factors, level)


def _normal_limits(means: Array, errors: Array, level: float) -> dict[str, Array]:
    figures = {
        "mean": means,
        "mean_se": errors,
        "mean_low": means - 1.96 * errors,
        "mean_high": means + 1.96 * errors,
    }
    figures["ucl"] = means + 1.645 * errors
    return (
        figures
        if np.isnan(level)
        else {**figures, "p_mean": ndtr((means - level) / np.maximum(errors, 1e-300))}
    )


def _quantile(draws: Array, level: float) -> Array:
    """At the rank that a further draw exceeds with just this chance. numpy's own would give narrower intervals."""
    count = draws.shape[1]
    return np.asarray(
        np.quantile(draws, np.clip((level * (count + 1) - 1) / (count - 1), 0, 1), axis=1)
    )


def block_errors(simulation: Simulation, members: list[Array], progress: Progress) -> Array:
    """The standard error of each unit's kriged mean."""
    lattice, size = simulation.lattice, len(simulation.lattice.rows)
    shares = _weights(members, size)

    def gather(part: slice) -> Array:
        runs = (
            slice(start, min(start + 2048, part.stop))
            for start in range(part.start, part.stop, 2048)
        )
        return np.asarray(sum(shares[:, run] @ simulation.covariances(run) for run in runs))

    covariances = np.asarray(sum(run_chunks(gather, size, max(2048, size // 20), progress)))
    own = np.array([_mean_covariance(simulation, cells) for cells in progress.checking(members)])
    return np.sqrt(
        np.maximum(simulation.system.solve(covariances, shares @ lattice.terms, own)[1], 0)
    )


def _mean_covariance(simulation: Simulation, cells: Array) -> float:
    """Over all pairs of some cells, by counting the pairs at each lag with a Fourier transform."""
    lattice = simulation.lattice
    rows, columns = (own[cells] - own[cells].min() for own in (lattice.rows, lattice.columns))
    mask = np.zeros((rows.max() + 1, columns.max() + 1))
    mask[rows, columns] = 1
    shape = [fft.next_fast_len(2 * side - 1, True) for side in mask.shape]
    # Opposite lags have as many pairs, so the upper half is enough.
    pairs = np.rint(fft.irfft2(np.abs(fft.rfft2(mask, shape)) ** 2, shape)[: len(mask)])
    pairs[1:] *= 2
    across = np.rint(fft.fftfreq(shape[1]) * shape[1])
    total, support = 0.0, simulation.support
    for start in range(0, len(pairs), 64):
        down, part = (
            np.arange(start, min(start + 64, len(pairs)))[:, None],
            pairs[start : start + 64],
        )
        east, north = (vector[0] * across + vector[1] * down for vector in lattice.cell_vectors)
        total += float((part * support.model.covariances(east, north)).sum())
    # A cell's mean varies less than its centre does.
    total += len(cells) * (support.variance - support.model.sill)
    return total / len(cells) ** 2
