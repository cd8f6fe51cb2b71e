"""From evidence layers to an assessed weights-of-evidence model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError, about
from ...imagery.grid import Grid
from ...io.layouts.evidence import locate_occurrences, read_evidence
from ...io.layouts.ground import Ground
from ...io.layouts.new_grids import grid_over
from ...io.rasters.alignment import read_aligned
from ...io.rasters.memory import ArrayRaster
from ...io.rasters.reader import RasterBand, pair_bands
from ...io.vectors.features import Features
from ...io.vectors.shapes import Shapes
from ...numerics.arrays import Array
from ...prospectivity.model import EvidenceModel, OmnibusTest, fit_model
from ...prospectivity.rates import ModelTrainer, independent_subset, model_rates
from ...report.prospectivity import AssessedModel, independence_verdict
from ..calling import DEFAULT, Progress, RasterSource, ShapeSource
from ..calling.sources import open_layer, open_raster, open_rasters, shapes_on
from .sites import cells_in


@dataclass(frozen=True)
class ModelOutputs:
    """The variance of the posterior and of its log odds, the table of weights, and the model's tests."""

    variance: ArrayRaster
    uncertainty: ArrayRaster
    table: Features
    prior: float
    independence_p: float
    success_rate: float
    prediction_rate: float


@dataclass(frozen=True)
class Prospectivity:
    ground: Ground
    assessment: AssessedModel
    posterior: ArrayRaster
    outputs: ModelOutputs
    known: Shapes
    validation: Shapes | None
    trainer: ModelTrainer


@dataclass(frozen=True)
class Modelling:
    """The evidence other than continuous rasters, and how all of it is weighed."""

    categorical: Sequence[RasterSource] = ()
    distance_to: Sequence[ShapeSource] = ()
    validation: ShapeSource | None = None
    cell_size: float | None = None
    bands: str = ""
    threshold_rule: str = DEFAULT
    thresholds: str = ""
    occurrence_buffer: float = DEFAULT
    mask: RasterSource | None = None
    dependence: str = DEFAULT

    def fit(
        self,
        evidence: Sequence[RasterSource],
        occurrences: ShapeSource,
        study_area: ShapeSource | None,
        seed: int,
        progress: Progress,
    ) -> Prospectivity:
        stage = progress.stages(mask=0, reading=13, fitting=4, choosing=1, testing=2, maps=1)
        continuous, categorical = self._rasters(evidence)
        grid = self._unit_cells(
            continuous + categorical, open_layer(occurrences), study_area, progress
        )
        ground, inside = Ground(grid, progress), cells_in(study_area, grid, progress)
        ground.warn_of_unequal_cells(progress)
        if self.mask is not None:
            inside &= (
                np.nan_to_num(read_aligned(open_raster(self.mask), 0, grid, True, stage.mask)) > 0
            )
        known, *distances = (
            open_layer(one).on(grid, progress).shapes() for one in (occurrences, *self.distance_to)
        )
        layers, inside = read_evidence(
            continuous, categorical, distances, self.thresholds, ground, inside, stage.reading
        )
        located = locate_occurrences(known, ground, inside, self.occurrence_buffer, progress)
        model = fit_model(layers, inside, located.training, self.threshold_rule, stage.fitting)
        trainer = ModelTrainer(model, located.cells, located.buffers, self.threshold_rule, seed)
        model, tests, verdict = self._remedied(trainer, located.training, stage.choosing)
        trainer = replace(trainer, model=model)
        if (validation := shapes_on(self.validation, grid, progress)) is None:
            prediction = trainer.cross_validate(stage.testing)
        else:
            cells = locate_occurrences(validation, ground, inside, 0.0, progress).cells
            if shared := np.count_nonzero(np.isin(cells, located.training)):
                progress.warn(
                    f"{shared} validation occurrences lie on training cells, which flatters the prediction rate."
                )
            prediction = model_rates(model, cells)
        success = model_rates(model, located.cells)
        if prediction is not None:
            progress.info(
                f"{prediction.rate:.0%} of held-out occurrences lie on the {prediction.area:.0%} of ground that is "
                "prospective."
            )

        def mapped(values: Array, name: str) -> ArrayRaster:
            return ArrayRaster(grid, model.to_grid(values, grid.shape), [name])

        outputs = ModelOutputs(
            mapped(model.variance(), "Variance of the posterior"),
            mapped(model.uncertainty(), "Variance of the log odds"),
            Features.from_table(model.table()),
            model.prior,
            tests[0].p_value,
            success.rate,
            prediction.rate if prediction else np.nan,
        )
        assessment = AssessedModel(
            model, tests, verdict, success, prediction, validation is not None
        )
        return Prospectivity(
            ground,
            assessment,
            mapped(model.posterior(), "Posterior probability"),
            outputs,
            known,
            validation,
            trainer,
        )

    def _remedied(
        self, trainer: ModelTrainer, training: Array, progress: Progress
    ) -> tuple[EvidenceModel, list[OmnibusTest], str]:
        """The model to use, the tests of its layers' independence, and what those mean."""
        model, tests = trainer.model, trainer.model.omnibus_tests()
        if self.dependence == "logistic":
            model = model.regressed(training)
        elif self.dependence == "subset" and not tests[0].passes:
            model = independent_subset(trainer, progress)
            tests = model.omnibus_tests()
        verdict = independence_verdict(model, tests)
        (progress.info if tests[0].passes or model.regression else progress.warn)(verdict)
        return model, tests, verdict

    def _rasters(
        self, evidence: Sequence[RasterSource]
    ) -> tuple[list[RasterBand], list[RasterBand]]:
        """The continuous and the categorical. A class map that is also listed as evidence is one categorical layer."""
        with about("bands"):
            continuous = pair_bands(open_rasters(evidence), self.bands)
        categorical = [
            next(
                (other for other in continuous if other.raster.source == raster.source),
                RasterBand(raster, 0),
            )
            for raster in open_rasters(self.categorical)
        ]
        return [source for source in continuous if source not in categorical], categorical

    def _unit_cells(
        self,
        sources: list[RasterBand],
        known: Features,
        study_area: ShapeSource | None,
        progress: Progress,
    ) -> Grid:
        """The first raster's cells or extent; failing any raster, a grid over the study area or the features."""
        if sources:
            grid = sources[0].raster.grid
            return (
                grid
                if self.cell_size is None
                else grid_over(grid.corners(), grid.crs, self.cell_size, progress)
            )
        if not self.distance_to:
            raise InputError(
                "Give some evidence: rasters (EVIDENCE or CATEGORICAL), or layers to measure distance to (DISTANCE_TO)."
            )
        bounds = [known, *self.distance_to] if study_area is None else [study_area]
        vertices = [
            open_layer(layer).in_crs(known.crs, progress).shapes().vertices() for layer in bounds
        ]
        return grid_over(np.vstack(vertices), known.crs, self.cell_size, progress, margin=1)
