"""Sample variograms and their models (Nielsen 1994, sections 1.1-1.2)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...errors import InputError
from ...geostatistics.variograms import sample_variograms
from ...io.vectors.features import Features
from ...report.variograms import variogram_report
from ..calling import DEFAULT, LayerSource, Progress, RasterSource, Reported, RunRecord, workflow
from ..shared.areas import covariate_bands, with_drift
from ..shared.samples import Assays, Companions, joint_samples
from ..shared.variograms import Fitting, joint_residuals, try_out


@dataclass(frozen=True)
class FittedVariogram(Reported):
    """`output` is the sample variogram as a table, and `variogram` the model in gstat's notation."""

    output: Features
    variogram: str


@workflow
def variogram(
    samples: LayerSource,
    *,
    field: str,
    second_field: str = "",
    secondary_samples: LayerSource | None = None,
    secondary_fields: str = "",
    statistic: str = DEFAULT,
    covariates: Sequence[RasterSource] = (),
    trend: str = DEFAULT,
    bands: str = "",
    assays: Assays = DEFAULT,
    fitting: Fitting = DEFAULT,
    progress: Progress = DEFAULT,
) -> FittedVariogram:
    """Measure how the difference between samples grows with distance, and fit a model to it.

    With a `second_field`, the table is their cross-variogram or covariance, and the model a joint one.
    """
    stage = progress.stages(fitting=3, pairs=1, check=1)
    tables = Companions(second_field, secondary_samples, secondary_fields).tables(
        samples, field, assays, progress
    )
    sources, ground = covariate_bands(covariates, bands, progress), tables[0].own_ground(progress)
    used, _, terms = with_drift(
        joint_samples(tables, ground, progress), sources, trend, ground, progress
    )
    variography, pair = (
        fitting.variography(used, terms, "", assays.log, stage.fitting),
        (0, len(used.names) - 1),
    )
    curve = variography.curves()[0]
    if pair[1] or statistic != "variogram":
        left = joint_residuals(used, terms)
        [curve] = sample_variograms(
            used.points, left, fitting.lags(), [pair], stage.pairs, statistic
        )
    if len(variography.curves()[0].values) == 0:
        raise InputError(
            "No lag has a pair of samples. Make the lags wider (LAG_WIDTH), or allow more directions (TOLERANCE)."
        )
    if len(curve.values) == 0:
        raise InputError(
            f"The two variables share too few sites for a cross-{statistic}. Use the statistic 'cova'."
        )

    check = try_out(variography, used, terms, stage.check)

    def page(record: RunRecord) -> str:
        shown = replace(
            variography, curves=lambda: [*variography.curves(), *[curve] * curve.is_covariance]
        )
        return variogram_report(shown, check, record)

    return FittedVariogram(
        page, Features.from_table(curve.table(variography.model)), variography.text
    )
