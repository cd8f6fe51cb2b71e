"""How a design improves with more sites."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

from ...design.annealing import Design, Search
from ...design.coverage import optimise_coverage
from ...design.kriging_design import optimise_kriging
from ...design.kriging_problem import KrigingProblem
from ...design.region import Region
from ...design.variance import MOST_SITES
from ...errors import InputError, KeywordError
from ...fieldwork.sample_size import Designer, size_curve
from ...io.rasters.reader import Raster
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...options.tools.sample_size import SAMPLE_SIZE
from ...progress import Progress
from ...report.fieldwork import size_report
from ...words import by_count
from ..calling.results import Reported
from ..calling.runs import Run
from ..calling.workflow import group, workflow
from ..interpolation.design_problems import (
    SpatialModelSettings,
    distance_weights,
    pose_on_own_cells,
)
from ..pipeline.constraints import ConstraintLayers, sampling_frame
from ..pipeline.steps import site_features

# A curve takes a design at each of its sizes. Its time grows with them, so it stops at more than
# any campaign has.
_MOST_DISTANCE_SITES = 5000


@dataclass(frozen=True)
class SampleSizeStudy(Reported):
    """The criterion at each size. Without a target, `sites` and `n_required` are None."""

    output: Features
    sites: Features | None
    n_required: int | None
    variogram: str | None


@workflow(SAMPLE_SIZE, returns=SampleSizeStudy)
def sample_size(
    weights: Raster | None,
    *,
    band: int,
    covariates: list[Raster],
    min_samples: int,
    max_samples: int,
    steps: int,
    target: float | None,
    spatial_model: SpatialModelSettings = group(SpatialModelSettings),
    constraints: ConstraintLayers = group(ConstraintLayers),
    search: Search = group(Search),
    progress: Progress,
    run: Run,
) -> SampleSizeStudy:
    """Make designs of several sizes, and find the fewest sites that meet a target.

    The criterion is the mean distance to the nearest site, in metres. With a `variogram`, or
    `samples` to fit one to, it is the mean kriging variance. It must be at most `target`.
    """
    if spatial_model.is_given and weights is not None:
        raise InputError(
            "Give weights for a distance design, or a variogram for a kriging design, but not both."
        )
    stage = progress.stages(reading=2, layout=3, designs=93, report=2)

    if spatial_model.is_given:
        framed, posed = pose_on_own_cells(covariates, spatial_model, constraints, stage.layout)
        ground = framed.area.ground
        layout = posed.layout
        _require_practical(max_samples, len(layout.cells), MOST_SITES)
        designer = _kriging_designer(posed.problem, search)
        criterion = "Mean kriging variance"
        variogram = posed.variography.text
    else:
        ground, values = distance_weights(
            weights=weights,
            band=band,
            covariates=covariates,
            model=spatial_model,
            study_area=constraints.study_area,
            progress=stage.reading,
        )
        layout = sampling_frame(ground, constraints, progress).lay_out(values, stage.layout)
        # The search needs only the layout, and a grid of weights can be large.
        del values
        _require_practical(max_samples, len(layout.cells), _MOST_DISTANCE_SITES)
        designer = _distance_designer(layout.region, search)
        criterion = "Mean distance (m)"
        variogram = None

    curve = size_curve(
        designer,
        fewest=min_samples,
        most=max_samples,
        steps=steps,
        target=target,
        progress=stage.designs,
    )
    sites = None
    if curve.required is not None:
        sites_meet = by_count(curve.required, "site meets", "sites meet")
        progress.info(f"{curve.required} {sites_meet} the target.")
        places = layout.places(curve.designs[curve.required].sites)
        sites = site_features(ground, places, {})

    scores = [design.value for design in curve.designs.values()]
    return SampleSizeStudy(
        run=run,
        page=partial(size_report, curve, criterion, target),
        output=Features.from_table({"n": list(curve.designs), "value": scores}),
        sites=sites,
        n_required=curve.required,
        variogram=variogram,
    )


def _distance_designer(region: Region, search: Search) -> Designer:
    def design(count: int, start: Array | None, progress: Progress) -> Design:
        return optimise_coverage(region, count, search, progress, start=start)

    return design


def _kriging_designer(problem: KrigingProblem, search: Search) -> Designer:
    def design(count: int, start: Array | None, progress: Progress) -> Design:
        stage = progress.stages(search=9, scoring=1)
        annealed = optimise_kriging(problem, count, search, stage.search, start=start)
        variances = problem.variances(annealed.sites, stage.scoring)
        return annealed.scored(problem.mean(variances))

    return design


def _require_practical(max_samples: int, cell_count: int, limit: int) -> None:
    """On a small grid any number will do, since the curve stops where the sites no longer fit."""
    if min(max_samples, cell_count) > limit:
        raise KeywordError(
            "max_samples",
            f"It can be at most {limit:,} here, not {max_samples:,}, since a design is made at "
            "each size. Give the most sites that you could visit.",
        )
