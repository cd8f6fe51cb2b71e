"""Exploration targets by weights of evidence (Debba 2006, chapter 4)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ...design.annealing import Search
from ...io.rasters.memory import ArrayRaster
from ..calling import DEFAULT, Progress, RasterSource, ShapeSource, workflow
from ..shared.evidence import Modelling, ModelOutputs
from ..shared.sites import Constraints
from ..shared.targets import Prospects, TargetDesign, Targeting


@dataclass(frozen=True)
class EvidenceTargets(ModelOutputs, TargetDesign):
    """The targets, and the model behind them."""

    posterior: ArrayRaster


@workflow
def wofe_targets(
    evidence: Sequence[RasterSource] = (),
    *,
    occurrences: ShapeSource,
    n_samples: int = DEFAULT,
    modelling: Modelling = DEFAULT,
    targeting: Targeting = DEFAULT,
    constraints: Constraints = DEFAULT,
    search: Search = DEFAULT,
    progress: Progress = DEFAULT,
) -> EvidenceTargets:
    """Map prospectivity from evidence and known occurrences, and rank target zones on it.

    With `n_samples` of 0, the binomial rule gives the number of targets.
    """
    stage = progress.stages(model=3, targets=2)
    found = modelling.fit(evidence, occurrences, constraints.study_area, search.seed, stage.model)
    if (
        not (found.assessment.tests[0].passes or found.assessment.model.regression)
        and targeting.radius is None
    ):
        progress.warn(
            "Probabilities that are too high make the automatic zones too small. Consider giving a radius."
        )
    terrain, model = constraints.on(found.ground, progress), found.outputs
    prospects = Prospects(
        found.posterior.values,
        model.prior,
        model.uncertainty.values,
        found.known,
        found.validation,
        found.assessment,
        found.trainer,
    )
    design = targeting.place(terrain, prospects, n_samples, search, stage.targets)
    return EvidenceTargets(**vars(design), **vars(model), posterior=found.posterior)
