"""Sites for kriging with external drift (Debba 2006, chapter 6)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...design.annealing import Search
from ...design.kriging_design import compare_kriging, design_with_pairs
from ...geostatistics.exceedance import chance_over
from ...io.rasters.memory import ArrayRaster
from ...numerics.arrays import Array
from ...report.coverage import ComparedDesign
from ...report.kriging_designs import RemainingVariance, SecondPhase, kriging_design_report
from ..calling import DEFAULT, Progress, RasterSource, RunRecord, workflow
from ..shared.kriging_problems import KrigingSetting, SpatialModel
from ..shared.sites import Constraints, Placement, SiteDesign

_MOST_SPREAD = 1.25


@dataclass(frozen=True)
class KrigingDesign(SiteDesign):
    """With the kriging variance that the sites leave, and the variogram's text.

    A second phase also has the first samples' chance of exceeding the threshold, and the share of the ground that is
    expected to be on the wrong side of it, before and after.
    """

    variance: ArrayRaster
    variogram: str
    exceedance: ArrayRaster | None
    misclassified_before: float | None
    misclassified_after: float | None


@workflow
def ked_design(
    covariates: Sequence[RasterSource] = (),
    *,
    n_samples: int = DEFAULT,
    threshold: float | None = None,
    block_size: float | None = None,
    pair_share: float = DEFAULT,
    pair_distance: float = DEFAULT,
    backup_distance: float | None = None,
    spatial_model: SpatialModel = DEFAULT,
    constraints: Constraints = DEFAULT,
    search: Search = DEFAULT,
    progress: Progress = DEFAULT,
) -> KrigingDesign:
    """Place the `n_samples` sites that leave the least mean kriging variance, over covariates or a study area.

    A `pair_share` of them are put `pair_distance` metres from another, for estimating the nugget. With a `threshold`,
    the samples are a first phase, and the new sites go where it is most in doubt which side of it the ground is on.
    With a `block_size` in metres, the variance is that of the mean of such a square round each cell.
    """
    stage = progress.stages(
        problem=10,
        doubt=5 * (threshold is not None),
        search=70,
        variances=7,
        sites=3,
        comparison=6,
        existing=3,
        report=1,
    )
    constraints = (
        constraints
        if threshold is None
        else spatial_model.with_first_samples(constraints, progress)
    )
    setting, doubt = spatial_model.setting(covariates, constraints, stage.problem, block_size), None
    if threshold is not None:
        setting, doubt = spatial_model.second_phase(setting, threshold, stage.doubt)
    problem, layout = setting.problem, setting.layout
    if block_size:
        progress.info(
            f"Variances are those of the means of {block_size:g} m squares, which have no nugget."
        )
    design, partners = design_with_pairs(
        problem, n_samples, pair_share, pair_distance, search, stage.search
    )
    variances = problem.variances(design.sites, stage.variances)
    design = design.scored(problem.mean(variances))
    progress.info(
        f"The mean kriging variance{', weighted by the doubt,' * bool(doubt)} is {design.value:.6g}."
    )
    exceedance, phase = None, None
    if doubt is None or threshold is None:
        _warn_of_extremes(setting, design.sites, progress)
    else:
        chances = layout.to_grid(chance_over(doubt.kriged, doubt.level))
        exceedance = ArrayRaster(
            layout.grid, chances, [f"Chance of {spatial_model.field} over {threshold:g}"]
        )
        phase = SecondPhase(
            threshold, chances, doubt.misclassified(), doubt.misclassified(variances)
        )
        progress.info(phase.verdict())
    placement = Placement(setting.ground, layout, problem, design.sites)
    layers = placement.layers({"pair_of": partners}, backup_distance, stage.sites)

    def page(record: RunRecord) -> str:
        coverage = ComparedDesign(
            layout, design, compare_kriging(problem, design, search.seed, stage.comparison)
        )
        remaining = RemainingVariance(
            variances, problem.existing_alone(stage.existing), setting.drift.names, phase
        )
        return kriging_design_report(coverage, remaining, setting.variography, record)

    variance = ArrayRaster(
        layout.grid,
        layout.to_grid(variances),
        ["Kriging variance" + (f" of {block_size:g} m blocks" if block_size else "")],
    )
    shares = (phase.before, phase.after) if phase else (None, None)
    return KrigingDesign(
        page, *layers, design.value, variance, setting.variography.text, exceedance, *shares
    )


def _warn_of_extremes(setting: KrigingSetting, sites: Array, progress: Progress) -> None:
    spreads = {
        source.name: float(np.sqrt(np.mean((values[sites] - values.mean()) ** 2)) / values.std())
        for source, values in zip(setting.covariates, setting.covariate_values.T)
        if source.name in setting.drift.names
    }
    if (
        spreads
        and spreads[(name := max(spreads, key=spreads.__getitem__))] > _MOST_SPREAD
        and len(sites) >= 10
    ):
        progress.warn(
            f"The sites sit at the covariates' extremes: their spread in '{name}' is {spreads[name]:.1f} times the "
            "ground's. That is best only if the drift is truly linear and the variogram is right. If you are unsure "
            "of either, or will fit them from these sites, use 'Covariate sampling design'."
        )
