"""From evidence layers to an assessed model of prospectivity, and its maps."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypedDict

import numpy as np

from ...io.rasters.memory import ArrayRaster
from ...io.rasters.reader import Raster
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...progress import Progress
from ...prospectivity.blocks import blocks_of, usual_block_side
from ...prospectivity.choosing import CombinationContest, ModelRecipe, independent_subset
from ...prospectivity.graded import with_total
from ...prospectivity.model import fit_model
from ...prospectivity.rates import PredictionRates, model_rates
from ...prospectivity.table import weights_table
from ...prospectivity.training import ModelTrainer
from ...report.evidence import AssessedModel, combination_verdict, independence_verdict
from ...runtime.limits import require_memory
from ...words import counted
from .findings import gap_notes, log_layers
from .reading import EvidenceSettings, PlacedEvidence, place_evidence


@dataclass(frozen=True)
class Prospectivity:
    """A model with its tests, the evidence that it was made from, and the way to make it again."""

    evidence: PlacedEvidence
    assessed: AssessedModel
    recipe: ModelRecipe


@dataclass(frozen=True)
class ModelOutputs:
    """What a weights-of-evidence tool gives of its model, beside the posterior."""

    variance: ArrayRaster
    uncertainty: ArrayRaster
    predictors: Callable[[], ArrayRaster]
    table: Features
    combination_used: str
    prior: float
    independence_p: float
    success_rate: float
    prediction_rate: float


class ModelFields(TypedDict):
    """The fields of `ModelOutputs`, for making a result that has them."""

    variance: ArrayRaster
    uncertainty: ArrayRaster
    predictors: Callable[[], ArrayRaster]
    table: Features
    combination_used: str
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
    """Weigh each layer by the occurrences, combine the layers, and validate the map."""
    stage = progress.stages(reading=12, fitting=3, contest=2, choosing=1, testing=2)
    placed = place_evidence(evidence, occurrences, study_area, settings, stage.reading)
    none_held_out = np.zeros(len(placed.places), bool)

    # The binary weights are always worked out, for their table.
    study = placed.study
    model = fit_model(
        placed.layers,
        study.inside,
        placed.training,
        settings.threshold_rule,
        stage.fitting,
        study.grid.part_area,
    )
    tests = model.omnibus_tests()
    if settings.dependence == "logistic" and settings.combination != "graded":
        model = model.regressed(placed.training)
    trainer = ModelTrainer(
        model=model,
        places=placed.places,
        buffers=placed.buffers,
        rule=settings.threshold_rule,
        seed=seed,
    )

    # Choose how to combine them.
    binary_setting = _binary_setting(settings, placed)
    recipe = _recipe(trainer, placed, settings, asks_for_binary=bool(binary_setting))
    contest: CombinationContest | None = None
    is_graded = recipe.combination == "graded"
    if recipe.combination == "auto":
        contest = recipe.contest(none_held_out, stage.contest)
        is_graded = contest is None or not contest.favours_binary
    combination = combination_verdict(settings.combination, is_graded, contest, binary_setting)
    progress.info(combination)

    graded = None
    if is_graded:
        graded = with_total(
            trainer.graded_model, np.flatnonzero(study.inside), study.grid.part_area
        )
    elif recipe.keeps_subset and not tests[0].passes:
        model = independent_subset(trainer, stage.choosing)
        tests = model.omnibus_tests()
        trainer = replace(trainer, model=model)
    notes = gap_notes(model, placed.places)
    for note in notes:
        progress.info(note)
    log_layers(model, graded, progress)

    # Validate.
    rates: Callable[[Array], PredictionRates]
    if graded is None:
        combined = model.combined()
        rates = partial(model_rates, model)
    else:
        combined = graded.combined()
        rates = partial(trainer.rates, combined)
    if placed.validation_places is None:
        refit = trainer.graded if is_graded else trainer.binary
        prediction = trainer.cross_validate(refit, stage.testing)
    else:
        prediction = rates(placed.validation_places)

    assessed = AssessedModel(
        model=model,
        graded=graded,
        combined=combined,
        tests=tests,
        combination=combination,
        notes=[placed.cell_rule, *notes],
        success=rates(placed.places),
        prediction=prediction,
        is_validated=placed.validation is not None,
    )
    _log_checks(assessed, settings, progress)
    return Prospectivity(evidence=placed, assessed=assessed, recipe=recipe)


def _binary_setting(settings: EvidenceSettings, placed: PlacedEvidence) -> str:
    """A setting that the user has made and that only the binary model has, in words, or a blank."""
    if any(layer.has_own_cut for layer in placed.layers):
        return "your own thresholds"
    if settings.dependence != "warn":
        return "a remedy for dependence"
    if settings.threshold_rule != "studentized":
        return "a rule for thresholds"
    return ""


def _recipe(
    trainer: ModelTrainer, placed: PlacedEvidence, settings: EvidenceSettings, asks_for_binary: bool
) -> ModelRecipe:
    combination = settings.combination
    if combination == "auto" and asks_for_binary:
        combination = "binary"
    study = placed.study
    has_ground = study.grid.cells_with_any(study.inside)
    rows = np.flatnonzero(has_ground.any(axis=1))[[0, -1]]
    columns = np.flatnonzero(has_ground.any(axis=0))[[0, -1]]
    corner_cells = (rows[:, None] * has_ground.shape[1] + columns).ravel()
    corner = placed.ground.of_cells(corner_cells).min(axis=0)
    block_side = usual_block_side(np.count_nonzero(has_ground) * placed.ground.cell_size**2)
    return ModelRecipe(
        trainer=trainer,
        combination=combination,
        blocks=blocks_of(placed.located.points, corner, block_side),
        keeps_subset=settings.dependence == "subset",
    )


def _log_checks(assessed: AssessedModel, settings: EvidenceSettings, progress: Progress) -> None:
    if assessed.graded is None and assessed.is_calibrated:
        progress.info(independence_verdict(assessed))
    elif assessed.graded is None:
        progress.warn(independence_verdict(assessed))
    elif settings.dependence != "warn":
        progress.warn("DEPENDENCE is not used: graded evidence needs no independence.")
    prediction = assessed.prediction
    if prediction is not None:
        progress.info(
            f"{prediction.rate:.0%} of held-out occurrences lie on the {prediction.area:.0%} of "
            "ground that is prospective."
        )


def model_maps(prospectivity: Prospectivity, progress: Progress) -> tuple[ArrayRaster, ModelFields]:
    """The posterior probability; and the model's other maps, table of weights and figures."""
    stage = progress.stages(posterior=1, uncertainty=2, variance=1)
    assessed = prospectivity.assessed
    model = assessed.model
    graded = assessed.graded
    study = prospectivity.evidence.study
    if graded is None:
        posterior = study.mean_map(partial(model.at_places, model.posterior()), stage.posterior)
        uncertainty = study.mean_map(
            partial(model.at_places, model.uncertainty()), stage.uncertainty
        )
        variance = study.mean_map(partial(model.at_places, model.variance()), stage.variance)
    else:
        posterior = study.mean_map(assessed.combined.posterior, stage.posterior)
        covariance = np.linalg.inv(graded.curvature)
        uncertainty = study.mean_map(
            partial(graded.log_odds_variances, covariance), stage.uncertainty
        )
        variance = (posterior * (1 - posterior)) ** 2 * uncertainty

    grid = study.grid.unit
    fields = ModelFields(
        variance=ArrayRaster(grid, variance, ["Variance of the posterior"]),
        uncertainty=ArrayRaster(grid, uncertainty, ["Variance of the log odds"]),
        predictors=partial(_predictor_maps, prospectivity, progress.redirected()),
        table=Features.from_table(weights_table(model, graded)),
        combination_used="binary" if graded is None else "graded",
        prior=model.prior,
        independence_p=assessed.tests[0].p_value,
        success_rate=assessed.success.rate,
        prediction_rate=np.nan if assessed.prediction is None else assessed.prediction.rate,
    )
    return ArrayRaster(grid, posterior, ["Posterior probability"]), fields


def _predictor_maps(prospectivity: Prospectivity, progress: Progress) -> ArrayRaster:
    """A band for each layer, of the weight that it adds to the log odds."""
    combined = prospectivity.assessed.combined
    study = prospectivity.evidence.study
    grid = study.grid.unit
    layer_count = len(combined.layers)
    require_memory(
        4.0 * layer_count * grid.size,
        f"A raster of {counted(layer_count, 'predictor map')}",
        "Use a larger cell size, or leave that output out.",
    )
    maps = np.empty((layer_count, *grid.shape), np.float32)
    for layer, span in enumerate(progress.split(layer_count)):
        maps[layer] = study.mean_map(partial(combined.predictor, layer), span)
    return ArrayRaster(grid, maps, [layer.name for layer in combined.layers])
