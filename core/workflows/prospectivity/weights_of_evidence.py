"""A prospectivity map by weights of evidence (Debba 2006, section 4.3.1)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

from ...io.rasters.memory import ArrayRaster
from ...io.rasters.reader import Raster
from ...io.vectors.features import Features
from ...options.tools.weights_of_evidence import WEIGHTS_OF_EVIDENCE
from ...progress import Progress
from ...report.evidence import model_report
from ..calling.results import Reported
from ..calling.runs import Run
from ..calling.workflow import group, workflow
from ..evidence.models import ModelOutputs, fit_prospectivity, model_maps
from ..evidence.reading import EvidenceSettings


@dataclass(frozen=True)
class EvidenceMap(ModelOutputs, Reported):
    """The posterior probability as `output`, with the model's weights and tests."""

    output: ArrayRaster


@workflow(WEIGHTS_OF_EVIDENCE, returns=EvidenceMap)
def weights_of_evidence(
    evidence: list[Raster],
    *,
    occurrences: Features,
    study_area: Features | None,
    seed: int,
    modelling: EvidenceSettings = group(EvidenceSettings),
    progress: Progress,
    run: Run,
) -> EvidenceMap:
    """Map the probability of an occurrence from evidence layers and known occurrences.

    Continuous rasters and distances are cut at the threshold that best separates the occurrences.
    Class maps get a weight for each class. With `combination="graded"`, nothing is cut.

    References
    ----------
    Debba (2006), section 4.3.1.
    """
    stage = progress.stages(model=17, maps=2, report=1)
    fitted = fit_prospectivity(evidence, occurrences, study_area, modelling, seed, stage.model)
    posterior, model = model_maps(fitted, stage.maps)
    known = fitted.evidence.known.points
    page = partial(model_report, fitted.assessed, posterior.grid, posterior.values, known)
    return EvidenceMap(run=run, page=page, output=posterior, **model)
