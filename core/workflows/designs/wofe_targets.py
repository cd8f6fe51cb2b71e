"""Exploration targets by weights of evidence (Debba 2006, chapter 4)."""

from __future__ import annotations

from dataclasses import dataclass

from ...design.annealing import Search
from ...io.rasters.memory import ArrayRaster
from ...io.rasters.reader import Raster
from ...io.vectors.features import Features
from ...options.tools.wofe_targets import WOFE_TARGETS
from ...progress import Progress
from ..calling.runs import Run
from ..calling.workflow import group, workflow
from ..evidence.models import (
    EvidenceSettings,
    ModelOutputs,
    fit_prospectivity,
    model_fields,
    posterior_map,
)
from ..evidence.prospects import ProspectivityMap, TargetSettings
from ..evidence.targets import TargetDesign, design_targets
from ..pipeline.constraints import ConstraintLayers, sampling_frame


@dataclass(frozen=True)
class EvidenceTargets(ModelOutputs, TargetDesign):
    """The targets from the best, whose `sites` are n × 2 map coordinates, and their model."""

    posterior: ArrayRaster


@workflow(WOFE_TARGETS, returns=EvidenceTargets)
def wofe_targets(
    evidence: list[Raster],
    *,
    occurrences: Features,
    n_samples: int,
    modelling: EvidenceSettings = group(EvidenceSettings),
    targeting: TargetSettings = group(TargetSettings),
    constraints: ConstraintLayers = group(ConstraintLayers),
    search: Search = group(Search),
    progress: Progress,
    run: Run,
) -> EvidenceTargets:
    """Map prospectivity from evidence and known occurrences, and rank target zones on it.

    With `n_samples` of 0, the binomial rule gives the number of targets.

    References
    ----------
    Debba (2006), chapter 4.

    Examples
    --------
    In the folder that ``example_data().write(folder)`` fills:

    >>> targets = wofe_targets(
    ...     ["true_abundances.tif"],
    ...     distance_to=["faults.gpkg"],
    ...     occurrences="occurrences.gpkg",
    ...     n_samples=6,
    ... )
    >>> targets.sites.shape
    (6, 2)
    """
    stage = progress.stages(model=3, targets=2)
    fitted = fit_prospectivity(
        evidence, occurrences, constraints.study_area, modelling, search.seed, stage.model
    )
    posterior = posterior_map(fitted)
    model = model_fields(fitted)
    is_calibrated = fitted.assessed.tests[0].passes or fitted.assessed.model.regression
    if not is_calibrated and targeting.radius is None:
        progress.warn(
            "Probabilities that are too high make the automatic zones too small. Consider giving "
            "a radius."
        )

    frame = sampling_frame(fitted.ground, constraints, progress)
    prospectivity = ProspectivityMap(
        values=posterior.values,
        threshold=model["prior"],
        uncertainty=model["uncertainty"].values,
        known=fitted.known,
        validation=fitted.validation,
        assessed=fitted.assessed,
        trainer=fitted.trainer,
    )
    targets = design_targets(
        frame, prospectivity, n_samples, targeting, search=search, run=run, progress=stage.targets
    )
    return EvidenceTargets(**targets, **model, posterior=posterior)
