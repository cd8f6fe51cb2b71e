"""Kriging to many targets, and cross-validation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from ..runtime.compilation import numba_problem
from ..runtime.parallel import run_chunks
from ..words import counted
from .covariance import SAME_PLACE
from .local import predict_locally
from .models import Variogram
from .neighbourhoods import MOST_NEIGHBOURS, Neighbourhood, NeighbourSearch
from .system import UNSTABLE, KrigingSystem, Observations, Support

_TILE = 1024


@dataclass(frozen=True)
class KrigingEstimates:
    predictions: Array
    variances: Array


@dataclass(frozen=True)
class CrossValidation:
    """Each sample of the first variable, predicted from all the others."""

    observed: Array
    predicted: Array
    variances: Array

    @property
    def errors(self) -> Array:
        return np.asarray(self.observed - self.predicted)

    @property
    def rms_error(self) -> float:
        return _mean(self.errors**2) ** 0.5

    @property
    def mean_error(self) -> float:
        return _mean(self.errors)

    @property
    def mean_squared_z(self) -> float:
        """Near 1 if the kriging variance is honest."""
        return _mean(self.errors**2 / np.where(self.variances > 0, self.variances, np.nan))


def _mean(values: Array) -> float:
    return float(np.nanmean(values)) if np.isfinite(values).any() else np.nan


def block_offsets(cell_vectors: Array) -> Array:
    """A cell as 4 × 4 points. `cell_vectors` holds the ground offset of one column and of one row, as columns."""
    steps = (np.arange(4) + 0.5) / 4 - 0.5
    return np.asarray(np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2) @ cell_vectors.T)


@answers_cancel
def krige(
    observations: Observations,
    model: Variogram,
    points: Array,
    terms: Array,
    neighbourhood: Neighbourhood | None = None,
    block: Array | None = None,
    progress: Progress | None = None,
) -> KrigingEstimates:
    """Predict at points, or over the `block` of offsets round each. `terms` are the drift terms there.

    >>> from .notation import parse_variogram
    >>> ends = Observations(np.array([[0.0, 0], [10, 0]]), np.array([1.0, 3]), np.ones((2, 1)))
    >>> krige(ends, parse_variogram("1 Lin(0)"), np.array([[2.5, 0]]), np.ones((1, 1))).predictions.round(6).tolist()
    [1.5]
    """
    progress = progress or Progress()
    model = _prepared(model, observations, points, progress)
    result = _predict(
        observations,
        model,
        points,
        terms,
        neighbourhood or Neighbourhood(),
        Support(model, block),
        progress,
    )
    if lacking := np.count_nonzero(result[2]):
        progress.warn(
            f"At {counted(lacking, 'cell')} the neighbours could not determine every drift term, so some were left "
            "out. Use more neighbours."
        )
    if empty := np.count_nonzero(result[3]):
        progress.warn(
            f"There is no sample in the neighbourhood, and so no prediction, at {counted(empty, 'cell')}."
        )
    if (result[1] < -1e-6 * model.sill).any():
        raise InputError(UNSTABLE)
    # At a sample the variance is zero but for rounding.
    return KrigingEstimates(result[0], np.where(result[1] < 1e-13 * model.sill, 0.0, result[1]))


@answers_cancel
def cross_validate(
    observations: Observations,
    model: Variogram,
    neighbourhood: Neighbourhood | None = None,
    progress: Progress | None = None,
    most: int | None = None,
) -> CrossValidation:
    """Leave out one sample at a time. Other variables measured at its place stay in.

    With a neighbourhood, `most` limits it to so many samples, drawn at random.
    """
    progress, count = progress or Progress(), np.count_nonzero(observations.labels() == 0)
    if (
        most is not None
        and count > most
        and neighbourhood
        and not neighbourhood.is_global(len(observations.points))
    ):
        order = np.append(
            np.random.default_rng(0).permutation(count), np.arange(count, len(observations.points))
        )
        observations, count = observations.subset(order), most
    model = _prepared(model, observations, observations.points[:count], progress)
    result = _leave_out(
        observations, model, count, neighbourhood or Neighbourhood(), progress.quiet()
    )
    if missed := np.count_nonzero(np.isnan(result[0])):
        progress.warn(
            f"{missed:,} of {count:,} samples have too few neighbours, so cross-validation leaves them out."
        )
    return CrossValidation(observations.values[:count], result[0], result[1])


def _predict(
    observations: Observations,
    model: Variogram,
    points: Array,
    terms: Array,
    rule: Neighbourhood,
    support: Support,
    progress: Progress,
) -> Array:
    """Rows of predictions, of variances, of whether a drift term was left out, and of whether no sample was near."""
    result = np.zeros((4, len(points)))
    if rule.domains is not None:
        result[:2] = np.nan
        for chosen, own, kept, span in rule.domains.parts(
            observations, rule.domains.targets, progress
        ):
            result[:, chosen] = _predict(
                own,
                model,
                points[chosen],
                terms[chosen][:, kept],
                rule.within_one(own),
                support,
                span,
            )
    elif rule.is_global(len(observations.points)):
        result[:2] = _krige_globally(
            KrigingSystem(observations, model), points, terms, support, progress
        )
    else:
        result[:3] = _krige_locally(
            observations, model, points, terms, rule, support, False, progress
        )
        result[3] = np.isnan(result[0])
    return result


def _leave_out(
    observations: Observations,
    model: Variogram,
    count: int,
    rule: Neighbourhood,
    progress: Progress,
) -> Array:
    """The predictions and variances of the first `count` samples."""
    points, terms = observations.points[:count], observations.terms[:count]
    if rule.domains is not None:
        result = np.full((2, count), np.nan)
        for chosen, own, _, span in rule.domains.parts(
            observations, rule.domains.at_samples(points), progress
        ):
            result[:, chosen] = _leave_out(own, model, len(chosen), rule.within_one(own), span)
        return result
    if rule.is_global(len(observations.points)):
        return np.array(KrigingSystem(observations, model).leave_one_out())[:, :count]
    return _krige_locally(
        observations, model, points, terms, rule, Support(model, None), True, progress
    )[:2]


def _prepared(
    model: Variogram, observations: Observations, points: Array, progress: Progress
) -> Variogram:
    if observations.terms.shape[1] == 0 and any(part.is_unbounded for part in model.structures):
        raise InputError(
            "Simple kriging needs a variogram with a sill, which Lin(0) lacks. Leave the known mean blank."
        )
    if any(part.is_capped_line for part in model.structures):
        progress.warn(
            "A linear model with a range is not always valid in two dimensions. Prefer Sph, or Lin(0)."
        )
    return model.bounded(observations.points, points)


def _krige_globally(
    system: KrigingSystem, points: Array, terms: Array, support: Support, progress: Progress
) -> Array:
    samples, result, parts = (
        system.observations.points,
        np.empty((2, len(points))),
        support.model.structures,
    )
    reach = max(
        (part.range if part.kind in ("Nug", "Sph") else np.inf for part in parts), default=0.0
    )
    reach += float(np.linalg.norm(support.offsets, axis=1).max()) + SAME_PLACE
    probes = points[:: len(points) // 50 + 1]
    if (
        len(points) < 8 * max(len(samples), _TILE)
        or not system.is_well_conditioned
        or np.mean(cdist(probes, samples) < reach) > 0.3
    ):
        for start in progress.each(
            range(0, len(points), step := max(3_000_000 // len(samples), 256))
        ):
            part = slice(start, start + step)
            result[:, part] = system.predict(points[part], terms[part], support)
        return result
    # The tree's leaves are compact tiles of targets, one after the other.
    order = cKDTree(points, _TILE, compact_nodes=False).indices

    def predict(part: slice) -> None:
        result[:, order[part]] = system.predict_within(
            reach, points[order[part]], terms[order[part]], support
        )

    predict(slice(0, 1))
    run_chunks(
        predict,
        len(points),
        -(-len(points) // 2 ** int(np.ceil(np.log2(len(points) / _TILE)))),
        progress,
    )
    return result


def _krige_locally(
    observations: Observations,
    model: Variogram,
    points: Array,
    terms: Array,
    neighbourhood: Neighbourhood,
    support: Support,
    leave_out: bool,
    progress: Progress,
) -> Array:
    labels = observations.labels()
    firsts = np.unique(labels, return_index=True)[1]
    searches = [
        NeighbourSearch(observations.points[labels == labels[first]], neighbourhood)
        for first in firsts
    ]
    result = np.empty((3, len(points)))

    def solve(chunk: slice) -> None:
        found = [
            search.around(
                points[chunk],
                np.arange(chunk.start, chunk.stop) if leave_out and first == 0 else None,
            )
            for search, first in zip(searches, firsts)
        ]
        neighbours = np.hstack(
            [np.where(own >= 0, own + first, -1) for own, first in zip(found, firsts)]
        )
        if neighbours.shape[1] > MOST_NEIGHBOURS:
            raise InputError(
                f"A neighbourhood holds over {MOST_NEIGHBOURS} samples. Use a smaller one, or all the samples."
            )
        variables = np.repeat(labels[firsts], [own.shape[1] for own in found])
        # Batches of a few megabytes: smaller ones spend their time in calls, and larger ones waiting for memory.
        room, most = (160_000, 32) if numba_problem() else (20_000, 16)
        step = 32 * int(np.clip(room // (neighbours.shape[1] + 3) ** 2, 1, most))
        for start in range(0, len(neighbours), step):
            part = slice(chunk.start + start, min(chunk.start + start + step, chunk.stop))
            result[:, part] = predict_locally(
                observations,
                model,
                neighbours[start : start + step],
                variables,
                points[part],
                terms[part],
                support,
            )

    run_chunks(solve, len(points), 1024, progress)
    return result
