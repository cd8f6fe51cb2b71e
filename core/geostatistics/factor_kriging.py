"""Kriging each factor on its own, which their lack of cross-correlation allows (Nielsen 1994, section 2.4)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from ..runtime.limits import require_memory
from .checks import range_doubts, validation_doubts, variance_doubts
from .fitting import fit_variogram
from .kriging import cross_validate, krige
from .models import Variogram
from .neighbourhoods import Neighbourhood
from .selection import choose_variogram
from .system import Observations
from .variograms import Lags, SampleVariogram, sample_variograms


@dataclass(frozen=True)
class KrigedFactors:
    """`predictions` is (factors, targets)."""

    predictions: Array
    samples: list[SampleVariogram]
    models: list[Variogram]


@answers_cancel
def krige_factors(
    points: Array,
    scores: Array,
    targets: Array,
    lags: Lags,
    kinds: Sequence[str],
    neighbourhood: Neighbourhood,
    progress: Progress,
    separate_axes: bool = False,
    names: Sequence[str] = (),
) -> KrigedFactors:
    """Fit a variogram to each row of `scores`, and predict it by ordinary kriging."""
    require_memory(
        16.0 * len(scores) * len(targets),
        f"Kriging {len(scores)} factors",
        "Use fewer, or a larger cell size.",
    )
    stage = progress.stages(variograms=2, kriging=3)
    ones, levelled = np.ones((len(points), 1)), scores
    if neighbourhood.domains is not None:
        levelled = np.array([neighbourhood.domains.levelled(points, row, ones) for row in scores])
    if (known := np.isfinite(levelled[0])).sum() < 4 <= len(points):
        raise InputError("Too few samples share a domain to fit a variogram.")
    samples = sample_variograms(
        points[known],
        levelled[:, known],
        lags,
        [(at, at) for at in range(len(scores))],
        stage.variograms,
    )
    predictions, models = np.empty((len(scores), len(targets))), []
    for at, (sample, span) in enumerate(zip(samples, stage.kriging.split(len(scores)))):
        step = span.stages(fitting=3, kriging=6, check=1)
        model = (
            fit_variogram(sample, kinds, separate_axes=separate_axes)
            if kinds
            else choose_variogram(
                points[known], levelled[at, known], ones[known], lags.may_turn, step.fitting
            ).model
        )
        observations, name = (
            Observations(points, scores[at], ones),
            names[at] if names else f"factor_{at + 1}",
        )
        predictions[at] = krige(
            observations,
            model,
            targets,
            np.ones((len(targets), 1)),
            neighbourhood,
            progress=step.kriging,
        ).predictions
        check = cross_validate(observations, model, neighbourhood, step.check.quiet(), most=1000)
        # The later factors are noise by design, so only the first must predict well.
        for doubt in (variance_doubts if at else validation_doubts)(name, check) + range_doubts(
            name, scores[at], predictions[at]
        ):
            progress.warn(doubt)
        models.append(model)
    return KrigedFactors(predictions, samples, models)
