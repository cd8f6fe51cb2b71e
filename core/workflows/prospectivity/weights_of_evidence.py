"""A prospectivity map by weights of evidence (Debba 2006, section 4.3.1)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from ...io.rasters.memory import ArrayRaster
from ...report.prospectivity import model_report
from ..calling import DEFAULT, Progress, RasterSource, Reported, ShapeSource, workflow
from ..shared.evidence import Modelling, ModelOutputs


@dataclass(frozen=True)
class EvidenceMap(ModelOutputs, Reported):
    """`output` is the posterior probability."""

    output: ArrayRaster


@workflow
def weights_of_evidence(
    evidence: Sequence[RasterSource] = (),
    *,
    occurrences: ShapeSource,
    study_area: ShapeSource | None = None,
    seed: int = DEFAULT,
    modelling: Modelling = DEFAULT,
    progress: Progress = DEFAULT,
) -> EvidenceMap:
    """Map the probability of an occurrence from continuous rasters, class maps, distances and known occurrences."""
    found = modelling.fit(
        evidence, occurrences, study_area, seed, progress.stages(model=19, report=1).model
    )
    page = partial(
        model_report,
        found.assessment,
        found.ground.grid,
        found.posterior.values,
        found.known.points,
    )
    return EvidenceMap(page, **vars(found.outputs), output=found.posterior)
