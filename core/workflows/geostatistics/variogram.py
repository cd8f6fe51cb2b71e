"""Sample variograms and their models (Nielsen 1994, sections 1.1-1.2)."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...errors import InputError
from ...geostatistics.variograms import sample_variograms
from ...geostatistics.variography import check_variogram, joint_residuals
from ...io.rasters.reader import Raster
from ...io.vectors.features import Features
from ...options.tools.variogram import VARIOGRAM
from ...progress import Progress
from ...report.sections import RunRecord
from ...report.variograms import variogram_report
from ..calling.results import Reported
from ..calling.runs import Run
from ..calling.workflow import group, workflow
from ..interpolation.areas import drift_covariates, with_drift
from ..interpolation.variograms import FittingSettings, find_variogram, read_lags
from ..measurements.samples import (
    AssaySettings,
    SecondarySettings,
    joint_samples,
    read_with_secondary,
)


@dataclass(frozen=True)
class FittedVariogram(Reported):
    """The sample variogram as a table, and the model in gstat's notation."""

    output: Features
    variogram: str


@workflow(VARIOGRAM, returns=FittedVariogram)
def variogram(
    samples: Features,
    *,
    field: str,
    second_field: str,
    secondary_samples: Features | None,
    secondary_fields: str,
    statistic: str,
    covariates: list[Raster],
    trend: str,
    bands: str,
    assays: AssaySettings = group(AssaySettings),
    fitting: FittingSettings = group(FittingSettings),
    progress: Progress,
    run: Run,
) -> FittedVariogram:
    """Measure how the difference between samples grows with distance, and fit a model to it.

    With a `second_field`, the table is their cross-variogram or covariance, and the model a joint
    one.

    References
    ----------
    Nielsen (1994), sections 1.1-1.2.

    Examples
    --------
    In the folder that ``example_data().write(folder)`` fills:

    >>> fitted = variogram("tailings_assays.gpkg", field="Cd", log=True, model="Sph")
    >>> "Sph(" in fitted.variogram
    True
    """
    stage = progress.stages(fitting=3, pairs=1, check=1)
    companions = SecondarySettings(second_field, secondary_samples, secondary_fields)
    tables = read_with_secondary(samples, field, companions, assays, progress)
    covariate_bands = drift_covariates(covariates, bands, progress)
    ground = tables[0].own_ground(progress)
    located = joint_samples(tables, ground, progress)
    located, _, terms = with_drift(located, covariate_bands, trend, ground, progress)
    variography = find_variogram(located, terms, fitting, is_log=assays.log, progress=stage.fitting)

    # The table is of the first variable with the last, which may be itself.
    first_curve = variography.curves()[0]
    curve = first_curve
    last_variable = len(located.names) - 1
    if last_variable > 0 or statistic != "variogram":
        [curve] = sample_variograms(
            located.points,
            joint_residuals(located, terms),
            lags=read_lags(fitting),
            series=[(0, last_variable)],
            progress=stage.pairs,
            statistic=statistic,
        )
    if len(first_curve.values) == 0:
        raise InputError(
            "No lag has a pair of samples. Make the lags wider (LAG_WIDTH), or allow more "
            "directions (TOLERANCE)."
        )
    if len(curve.values) == 0:
        raise InputError(
            f"The two variables share too few sites for a cross-{statistic}. Use the statistic "
            "'cova'."
        )
    check = check_variogram(variography, located, terms, stage.check)

    def page(record: RunRecord) -> str:
        curves = list(variography.curves())
        if curve.is_covariance:
            curves.append(curve)
        return variogram_report(replace(variography, curves=lambda: curves), check, record)

    return FittedVariogram(
        run=run,
        page=page,
        output=Features.from_table(curve.table(variography.model)),
        variogram=variography.text,
    )
