"""How far a mineral design moves when its settings change (Debba 2006, Table 3.3, Figure 3.9)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from ..design.annealing import Search
from ..design.coverage import optimise_coverage
from ..design.layout import Layout
from ..design.nearest import nearest_distance
from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from ..spectral.bands import References
from ..spectral.minerals import Match, Weighting, mineral_weights
from ..spectral.weights import automatic_threshold


@dataclass(frozen=True)
class Variations:
    """The settings to try in place of the design's own.

    Thresholds are paired in order. With none, they are 10% stricter and 10% looser than the
    design's own.
    """

    angle_thresholds: Sequence[float] = ()
    fit_thresholds: Sequence[float] = ()
    band_steps: Sequence[float] = (2, 3)
    seeds: int = 4

    @property
    def has_thresholds(self) -> bool:
        return bool(self.angle_thresholds or self.fit_thresholds)


@dataclass(frozen=True)
class SensitivityTrial:
    """One design, and the settings that gave it.

    Its shifts are from each of its sites to the nearest of the proposed design, in metres.
    """

    change: str
    bands: int
    angle_threshold: float
    fit_threshold: float
    seed: int
    cells: Array
    mean_shift: float = np.nan
    max_shift: float = np.nan
    note: str = ""


@dataclass(frozen=True)
class SensitivityStudy:
    """All that is needed to make the proposed design again.

    `match` compares the image with a reference, and `lay_out` turns weights into a region.

    Ground that the rivals have decided stays as it is, unless thresholds are named: they take its
    place.
    """

    reference: References
    weighting: Weighting
    inside: Array
    count: int
    search: Search
    match: Callable[[References, Progress], Match]
    lay_out: Callable[[Array, Progress], Layout]


def every_nth_band(reference: References, step: int) -> References:
    """The reference on every `step`-th band of each range.

    As in the thesis, every second band starts from the first, and every third from the second.
    """
    spans = zip(reference.range_starts[:-1], reference.range_starts[1:])
    groups = [np.arange(start + (step - 1) // 2, end, step) for start, end in spans]
    sizes = [len(group) for group in groups]
    if min(sizes) < 3:
        raise InputError(
            f"A band step of {step} leaves fewer than 3 bands in a range. Use smaller steps."
        )
    kept = np.concatenate(groups)
    return References(
        names=reference.names,
        bands=reference.bands[kept],
        wavelengths=reference.wavelengths[kept],
        values=reference.values[:, kept],
        range_starts=np.cumsum([0, *sizes]),
    )


@answers_cancel
def run_trials(
    study: SensitivityStudy, variations: Variations, progress: Progress
) -> list[SensitivityTrial]:
    """Make the proposed design, and each variation of it.

    The proposed design is first, then the same with other seeds, then each set of bands at each
    pair of thresholds.
    """
    if any(step < 1 or step % 1 != 0 for step in variations.band_steps):
        raise InputError("Band steps must be whole numbers from 1.")
    steps = sorted({1, *variations.band_steps})
    subsets = [every_nth_band(study.reference, int(step)) for step in steps]
    trials: list[SensitivityTrial] = []
    proposed = np.empty((0, 2))
    for step, reference, span in zip(steps, subsets, progress.split(len(subsets))):
        has_all_bands = step == 1
        if not has_all_bands:
            span = span.quiet()
        stage = span.stages(matching=3, thresholds=0, designs=7)
        match = study.match(reference, stage.matching)
        varied_match = replace(match, ground=None) if variations.has_thresholds else match
        usual = _thresholds(study, match, stage.thresholds)
        to_vary = _thresholds(study, varied_match, stage.thresholds.quiet())
        plan = _plan_trials(study, variations, reference, has_all_bands, usual, to_vary)

        for trial, part in zip(plan, stage.designs.split(len(plan))):
            is_proposed = not trials
            trial_match = varied_match if "thresholds" in trial.change else match
            trial_progress = part if is_proposed else part.quiet()
            try:
                cells, points = _place_sites(study, trial, trial_match, trial_progress)
            except InputError as error:
                if is_proposed:
                    raise
                trials.append(replace(trial, note=str(error)))
                continue
            if is_proposed:
                proposed = points
            shifts = nearest_distance(points, proposed)
            mean_shift = float(shifts.mean())
            max_shift = float(shifts.max())
            trials.append(replace(trial, cells=cells, mean_shift=mean_shift, max_shift=max_shift))
    failed = [trial for trial in trials if trial.note]
    if failed:
        progress.warn(
            f"{len(failed)} of the {len(trials)} variations gave no design. The table says why."
        )
    return trials


def _plan_trials(
    study: SensitivityStudy,
    variations: Variations,
    reference: References,
    has_all_bands: bool,
    usual: tuple[float, float],
    to_vary: tuple[float, float],
) -> list[SensitivityTrial]:
    """The trials on one set of bands, as yet without sites.

    `usual` are the thresholds of those that do not vary them, and `to_vary` those that the others
    start from.
    """
    angle, fit = usual
    first = SensitivityTrial(
        change="none" if has_all_bands else "bands",
        bands=len(reference.bands),
        angle_threshold=angle,
        fit_threshold=fit,
        seed=study.search.seed,
        cells=np.empty(0, int),
    )
    plan = [first]
    if has_all_bands:
        for extra in range(1, variations.seeds + 1):
            plan.append(replace(first, change="seed", seed=first.seed + extra))
    change = "thresholds" if has_all_bands else "bands and thresholds"
    for angle, fit in _threshold_pairs(variations, to_vary):
        plan.append(replace(first, change=change, angle_threshold=angle, fit_threshold=fit))
    return plan


def _place_sites(
    study: SensitivityStudy, trial: SensitivityTrial, match: Match, progress: Progress
) -> tuple[Array, Array]:
    """The cells and the ground points of the design with a trial's settings."""
    weighting = replace(
        study.weighting,
        angle_threshold=trial.angle_threshold,
        fit_threshold=None if np.isnan(trial.fit_threshold) else trial.fit_threshold,
    )
    weights = mineral_weights(match, weighting, study.inside, progress.redirected().quiet()).values
    layout = study.lay_out(weights, progress.redirected())
    del weights
    search = replace(study.search, seed=trial.seed)
    sites = optimise_coverage(layout.region, study.count, search, progress).sites
    return layout.cells[sites], layout.region.points[sites]


def _thresholds(study: SensitivityStudy, match: Match, progress: Progress) -> tuple[float, float]:
    """The angle and fit thresholds: the user's own, or the automatic rule's for these bands.

    The fit's is NaN where it is not used.
    """
    angles = np.where(study.inside, match.angle, np.nan)
    if np.isnan(angles).all():
        raise InputError("No pixel has data in the study area.")
    angle = study.weighting.angle_threshold
    if angle is None:
        angle = automatic_threshold(angles, True, match.ground)
    fit = study.weighting.fit_threshold
    if fit is None:
        fits = np.where(np.isfinite(angles), match.fit, np.nan)
        fit = automatic_threshold(fits, False, match.ground)
    message = f"The proposed design has an angle threshold of {angle:.4g}"
    if study.weighting.function == "combined":
        message += f" and a fit threshold of {fit:.4g}"
    else:
        fit = np.nan
    progress.info(f"{message}.")
    return angle, fit


def _threshold_pairs(
    variations: Variations, thresholds: tuple[float, float]
) -> list[tuple[float, float]]:
    """The angle and fit thresholds to try in place of these."""
    usual_angle, usual_fit = thresholds
    if not variations.has_thresholds:
        return [(usual_angle * (1 + change), usual_fit * (1 - change)) for change in (-0.1, 0.1)]
    pairs = []
    for angle, fit in zip_longest(variations.angle_thresholds, variations.fit_thresholds):
        if angle is None:
            angle = usual_angle
        if fit is None or np.isnan(usual_fit):
            fit = usual_fit
        pairs.append((angle, fit))
    return pairs


def trial_table(trials: Sequence[SensitivityTrial]) -> dict[str, list[object]]:
    """A table with a row for each trial."""
    names = (
        "change",
        "bands",
        "angle_threshold",
        "fit_threshold",
        "seed",
        "mean_shift",
        "max_shift",
        "note",
    )
    return {name: [getattr(trial, name) for trial in trials] for name in names}
