"""From evidence layers to an assessed weights-of-evidence model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypedDict

import numpy as np

from ...errors import InputError, about
from ...imagery.grid import Grid
from ...io.layouts.evidence import locate_occurrences, read_evidence
from ...io.layouts.ground import Ground
from ...io.layouts.layers import cells_in, shapes_on
from ...io.layouts.new_grids import grid_over
from ...io.rasters.alignment import read_aligned
from ...io.rasters.memory import ArrayRaster
from ...io.rasters.reader import Raster
from ...io.rasters.single_bands import RasterBand, pair_bands
from ...io.vectors.features import Features
from ...io.vectors.shapes import Shapes
from ...numerics.arrays import Array
from ...progress import Progress
from ...prospectivity.model import fit_model
from ...prospectivity.rates import ModelTrainer, independent_subset, model_rates
from ...report.prospectivity import AssessedModel, independence_verdict
from ...words import counted


@dataclass(frozen=True)
class EvidenceSettings:
    """The evidence other than continuous rasters, and how all of it is weighed."""

    categorical: list[Raster]
    distance_to: list[Features]
    validation: Features | None
    cell_size: float | None
    bands: str
    threshold_rule: str
    thresholds: str
    occurrence_buffer: float
    mask: Raster | None
    dependence: str


@dataclass(frozen=True)
class Prospectivity:
    """A model with its tests, the occurrences that were `known` to it, and any held back."""

    ground: Ground
    assessed: AssessedModel
    known: Shapes
    validation: Shapes | None
    trainer: ModelTrainer


@dataclass(frozen=True)
class ModelOutputs:
    """What a weights-of-evidence tool gives of its model, beside the posterior."""

    variance: ArrayRaster
    uncertainty: ArrayRaster
    table: Features
    prior: float
    independence_p: float
    success_rate: float
    prediction_rate: float


class ModelFields(TypedDict):
    """The fields of `ModelOutputs`, for making a result that has them."""

    variance: ArrayRaster
    uncertainty: ArrayRaster
    table: Features
    prior: float
    independence_p: float
    success_rate: float
    prediction_rate: float


def fit_prospectivity(
    evidence: Sequence[Raster],
    occurrences: Features,
    study_area: Features | None,
    settings: EvidenceSettings,
    seed: int,
    progress: Progress,
) -> Prospectivity:
    """Weigh each layer by the occurrences, test the layers' independence, and validate the map."""
    stage = progress.stages(mask=0, reading=13, fitting=4, choosing=1, testing=2, maps=1)

    # Put everything on the unit cells.
    continuous, categorical = _raster_layers(evidence, settings)
    grid = _unit_cells(continuous + categorical, occurrences, study_area, settings, progress)
    ground = Ground(grid, progress)
    inside = cells_in(study_area, grid, progress)
    ground.warn_of_unequal_cells(progress)
    if settings.mask is not None:
        inside &= (
            np.nan_to_num(read_aligned(settings.mask, 0, grid, is_class=True, progress=stage.mask))
            > 0
        )
    known = occurrences.on(grid, progress).shapes()
    features = [layer.on(grid, progress).shapes() for layer in settings.distance_to]
    layers, inside = read_evidence(
        continuous, categorical, features, settings.thresholds, ground, inside, stage.reading
    )
    located = locate_occurrences(known, ground, inside, settings.occurrence_buffer, progress)

    # Fit.
    model = fit_model(layers, inside, located.training, settings.threshold_rule, stage.fitting)
    trainer = ModelTrainer(
        model=model,
        cells=located.cells,
        buffers=located.buffers,
        rule=settings.threshold_rule,
        seed=seed,
    )

    # Test the independence, and apply the user's remedy.
    tests = model.omnibus_tests()
    if settings.dependence == "logistic":
        model = model.regressed(located.training)
    elif settings.dependence == "subset" and not tests[0].passes:
        model = independent_subset(trainer, stage.choosing)
        tests = model.omnibus_tests()
    trainer = replace(trainer, model=model)
    verdict = independence_verdict(model, tests)
    if tests[0].passes or model.regression:
        progress.info(verdict)
    else:
        progress.warn(verdict)

    # Validate.
    validation = shapes_on(settings.validation, grid, progress)
    if validation is None:
        prediction = trainer.cross_validate(stage.testing)
    else:
        held_back = locate_occurrences(validation, ground, inside, 0.0, progress)
        _warn_of_shared_cells(held_back.cells, located.training, progress)
        prediction = model_rates(model, held_back.cells)
    if prediction is not None:
        progress.info(
            f"{prediction.rate:.0%} of held-out occurrences lie on the {prediction.area:.0%} of "
            "ground that is prospective."
        )

    assessed = AssessedModel(
        model=model,
        tests=tests,
        verdict=verdict,
        success=model_rates(model, located.cells),
        prediction=prediction,
        is_validated=validation is not None,
    )
    return Prospectivity(
        ground=ground, assessed=assessed, known=known, validation=validation, trainer=trainer
    )


def posterior_map(prospectivity: Prospectivity) -> ArrayRaster:
    """The probability of an occurrence in each cell."""
    return _as_map(prospectivity, prospectivity.assessed.model.posterior(), "Posterior probability")


def model_fields(prospectivity: Prospectivity) -> ModelFields:
    """The model's other maps, its table of weights, and its figures."""
    assessed = prospectivity.assessed
    model = assessed.model
    return ModelFields(
        variance=_as_map(prospectivity, model.variance(), "Variance of the posterior"),
        uncertainty=_as_map(prospectivity, model.uncertainty(), "Variance of the log odds"),
        table=Features.from_table(model.table()),
        prior=model.prior,
        independence_p=assessed.tests[0].p_value,
        success_rate=assessed.success.rate,
        prediction_rate=np.nan if assessed.prediction is None else assessed.prediction.rate,
    )


def _as_map(prospectivity: Prospectivity, values: Array, title: str) -> ArrayRaster:
    """From a value for each unique condition."""
    grid = prospectivity.ground.grid
    return ArrayRaster(grid, prospectivity.assessed.model.to_grid(values, grid.shape), [title])


def _raster_layers(
    evidence: Sequence[Raster], settings: EvidenceSettings
) -> tuple[list[RasterBand], list[RasterBand]]:
    """The continuous and the categorical. One that is listed as both is categorical."""
    with about("bands"):
        continuous = pair_bands(evidence, settings.bands)
    categorical = []
    for raster in settings.categorical:
        # There it has the band that the user chose.
        also_listed = [layer for layer in continuous if layer.raster.source == raster.source]
        categorical.append(also_listed[0] if also_listed else RasterBand(raster, 0))
    return [layer for layer in continuous if layer not in categorical], categorical


def _unit_cells(
    rasters: list[RasterBand],
    occurrences: Features,
    study_area: Features | None,
    settings: EvidenceSettings,
    progress: Progress,
) -> Grid:
    """The first raster's cells or extent, or else a grid over the study area or the features."""
    if rasters:
        grid = rasters[0].raster.grid
        if settings.cell_size is None:
            return grid
        return grid_over(grid.corners(), grid.crs, settings.cell_size, progress)
    if not settings.distance_to:
        raise InputError(
            "Give some evidence: rasters (EVIDENCE or CATEGORICAL), or layers to measure distance "
            "to (DISTANCE_TO)."
        )
    bounds = [occurrences, *settings.distance_to] if study_area is None else [study_area]
    vertices = [layer.in_crs(occurrences.crs, progress).shapes().vertices() for layer in bounds]
    return grid_over(np.vstack(vertices), occurrences.crs, settings.cell_size, progress, margin=1)


def _warn_of_shared_cells(validation: Array, training: Array, progress: Progress) -> None:
    shared = np.count_nonzero(np.isin(validation, training))
    if shared:
        lie = counted(shared, "validation occurrence lies", "validation occurrences lie")
        progress.warn(f"{lie} on training cells, which flatters the prediction rate.")
