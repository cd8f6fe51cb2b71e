"""How far a mineral design moves when its settings change (Debba 2006, Table 3.3 and Figure 3.9)."""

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
    """Thresholds are paired in order. With none, they are 10% stricter and 10% looser than the design's own."""

    angle_thresholds: Sequence[float] = ()
    fit_thresholds: Sequence[float] = ()
    band_steps: Sequence[float] = (2, 3)
    seeds: int = 4


@dataclass(frozen=True)
class SensitivityTrial:
    """One design. Its shifts are from each of its sites to the nearest of the proposed design, in metres."""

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
    """`match` compares the image with a reference, and `lay_out` turns weights into a region.

    Ground that the rivals have decided stays as it is, unless thresholds are named: they take its place.
    """

    reference: References
    weighting: Weighting
    inside: Array
    count: int
    search: Search
    match: Callable[[References, Progress], Match]
    lay_out: Callable[[Array, Progress], Layout]


def every_nth_band(reference: References, step: int) -> References:
    """As in the thesis, every second band starts from the first, and every third from the second."""
    spans = zip(reference.range_starts[:-1], reference.range_starts[1:])
    groups = [np.arange(start + (step - 1) // 2, end, step) for start, end in spans]
    if min(map(len, groups)) < 3:
        raise InputError(
            f"A band step of {step} leaves fewer than 3 bands in a range. Use smaller steps."
        )
    kept = np.concatenate(groups)
    return References(
        reference.names,
        reference.bands[kept],
        reference.wavelengths[kept],
        reference.values[:, kept],
        np.cumsum([0, *map(len, groups)]),
    )


@answers_cancel
def run_trials(
    study: SensitivityStudy, variations: Variations, progress: Progress
) -> list[SensitivityTrial]:
    """The proposed design first, then the same with other seeds, then each set of bands at each pair of thresholds."""
    if any(step < 1 or step % 1 for step in variations.band_steps):
        raise InputError("Band steps must be whole numbers from 1.")
    subsets = [
        every_nth_band(study.reference, int(step)) for step in sorted({1, *variations.band_steps})
    ]
    trials: list[SensitivityTrial] = []
    proposed = np.empty((0, 2))
    for number, (reference, span) in enumerate(zip(subsets, progress.split(len(subsets)))):
        stage = (span.quiet() if number else span).stages(matching=3, thresholds=0, designs=7)
        match = study.match(reference, stage.matching)
        own = _thresholds(study, match, stage.thresholds)
        varied = (
            replace(match, ground=None)
            if variations.angle_thresholds or variations.fit_thresholds
            else match
        )
        plan = [("bands" if number else "none", own, study.search.seed)]
        plan += [
            ("seed", own, study.search.seed + extra)
            for extra in range(1, variations.seeds + 1)
            if number == 0
        ]
        plan += [
            ("bands and thresholds" if number else "thresholds", pair, study.search.seed)
            for pair in _threshold_pairs(
                variations, _thresholds(study, varied, stage.thresholds.quiet())
            )
        ]
        for (change, (angle, fit), seed), part in zip(plan, stage.designs.split(len(plan))):
            part = part.quiet() if trials else part
            trial = SensitivityTrial(
                change, len(reference.bands), angle, fit, seed, np.empty(0, int)
            )
            try:
                weighting = replace(
                    study.weighting,
                    angle_threshold=angle,
                    fit_threshold=None if np.isnan(fit) else fit,
                )
                layout = study.lay_out(
                    mineral_weights(
                        varied if "thresholds" in change else match,
                        weighting,
                        study.inside,
                        part.redirected().quiet(),
                    ).values,
                    part.redirected(),
                )
                sites = optimise_coverage(
                    layout.region, study.count, replace(study.search, seed=seed), part
                ).sites
            except InputError as error:
                if not trials:
                    raise
                trials.append(replace(trial, note=str(error)))
                continue
            proposed = proposed if trials else layout.region.points[sites]
            shifts = nearest_distance(layout.region.points[sites], proposed)
            trials.append(
                replace(
                    trial,
                    cells=layout.cells[sites],
                    mean_shift=float(shifts.mean()),
                    max_shift=float(shifts.max()),
                )
            )
    if failed := sum(bool(trial.note) for trial in trials):
        progress.warn(
            f"{failed} of the {len(trials)} variations gave no design. The table says why."
        )
    return trials


def _thresholds(study: SensitivityStudy, match: Match, progress: Progress) -> tuple[float, float]:
    """The user's own, or what the automatic rule gives for these bands. The fit's is NaN where it is not used."""
    angle, fit = study.weighting.angle_threshold, study.weighting.fit_threshold
    is_combined = study.weighting.function == "combined"
    angles = np.where(study.inside, match.angle, np.nan)
    if np.isnan(angles).all():
        raise InputError("No pixel has data in the study area.")
    angle = automatic_threshold(angles, True, match.ground) if angle is None else angle
    fit = (
        automatic_threshold(np.where(np.isfinite(angles), match.fit, np.nan), False, match.ground)
        if fit is None
        else fit
    )
    progress.info(
        f"The proposed design has an angle threshold of {angle:.4g}"
        + (f" and a fit threshold of {fit:.4g}." if is_combined else ".")
    )
    return angle, fit if is_combined else np.nan


def _threshold_pairs(variations: Variations, own: tuple[float, float]) -> list[tuple[float, float]]:
    if not variations.angle_thresholds and not variations.fit_thresholds:
        return [(own[0] * (1 + change), own[1] * (1 - change)) for change in (-0.1, 0.1)]
    pairs = zip_longest(variations.angle_thresholds, variations.fit_thresholds)
    return [
        (own[0] if angle is None else angle, own[1] if fit is None or np.isnan(own[1]) else fit)
        for angle, fit in pairs
    ]


def trial_table(trials: Sequence[SensitivityTrial]) -> dict[str, list[object]]:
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
