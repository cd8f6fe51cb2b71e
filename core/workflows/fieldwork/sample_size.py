"""How a design improves with more sites."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from ...design.annealing import Design, Search
from ...design.coverage import optimise_coverage
from ...design.kriging_design import optimise_kriging
from ...design.variance import MOST_SITES
from ...errors import InputError, KeywordError
from ...fieldwork.sample_size import size_curve
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...report.fieldwork import size_report
from ..calling import DEFAULT, Progress, RasterSource, Reported, workflow
from ..shared.kriging_problems import SpatialModel
from ..shared.sites import Constraints, site_features

# A curve takes a design at each of its sizes. Its time grows with them, so it stops at more than any campaign has.
_MOST_DISTANCE_SITES = 5000


@dataclass(frozen=True)
class Sizes(Reported):
    """`output` has the criterion for each size. With a target, `sites` are those of the `n_required` that meet it."""

    output: Features
    sites: Features | None
    n_required: int | None
    variogram: str | None


@workflow
def sample_size(
    weights: RasterSource | None = None,
    *,
    band: int = DEFAULT,
    covariates: Sequence[RasterSource] = (),
    min_samples: int = DEFAULT,
    max_samples: int = DEFAULT,
    steps: int = DEFAULT,
    target: float | None = None,
    spatial_model: SpatialModel = DEFAULT,
    constraints: Constraints = DEFAULT,
    search: Search = DEFAULT,
    progress: Progress = DEFAULT,
) -> Sizes:
    """Make designs of several sizes, and find the fewest sites whose criterion is at most `target`.

    The criterion is the mean distance in metres, or with a variogram or samples the mean kriging variance.
    """
    stage, setting = progress.stages(reading=2, layout=3, designs=93, report=2), None
    if not spatial_model.is_given:
        ground, values = spatial_model.weights(
            weights, band, covariates, constraints, stage.reading
        )
        layout = constraints.on(ground, progress).lay_out(values, stage.layout)
        del values
    elif weights is not None:
        raise InputError(
            "Give weights for a distance design, or a variogram for a kriging design, but not both."
        )
    else:
        setting = spatial_model.setting(covariates, constraints, stage.layout)
        ground, layout = setting.ground, setting.layout
    _require_practical(
        max_samples, len(layout.cells), MOST_SITES if setting else _MOST_DISTANCE_SITES
    )

    def design(count: int, start: Array | None, span: Progress) -> Design:
        if setting is None:
            return optimise_coverage(layout.region, count, search, span, start=start)
        problem, step = setting.problem, span.stages(search=9, scoring=1)
        found = optimise_kriging(problem, count, search, step.search, start)
        return found.scored(problem.mean(problem.variances(found.sites, step.scoring)))

    curve, sites = size_curve(design, min_samples, max_samples, steps, target, stage.designs), None
    if curve.required is not None:
        progress.info(f"{curve.required} sites meet the target.")
        sites = site_features(ground, layout.places(curve.designs[curve.required].sites), {})
    table = Features.from_table(
        {"n": list(curve.designs), "value": [one.value for one in curve.designs.values()]}
    )
    page = partial(
        size_report, curve, "Mean kriging variance" if setting else "Mean distance (m)", target
    )
    return Sizes(page, table, sites, curve.required, setting.variography.text if setting else None)


def _require_practical(most_sites: int, cells: int, limit: int) -> None:
    """On a small grid any number will do, since the curve stops where the sites no longer fit."""
    if min(most_sites, cells) > limit:
        raise KeywordError(
            "max_samples",
            f"It can be at most {limit:,} here, not {most_sites:,}, since a design is made at each size. Give the most "
            "sites that you could visit.",
        )
