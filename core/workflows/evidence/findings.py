"""What the log says of each layer of a model."""

from __future__ import annotations

import numpy as np

from ...numerics.arrays import Array
from ...progress import Progress
from ...prospectivity.explaining import pattern_words
from ...prospectivity.graded import GradedModel
from ...prospectivity.model import EvidenceModel
from ...prospectivity.weights import LEFT_OUT, SIGNIFICANT, LayerFit
from ...words import by_count, counted, listed

# The best of many cuts passes the usual 1.96 by chance.
_PLAINLY_SIGNIFICANT = 3.0


def gap_notes(model: EvidenceModel, places: Array) -> list[str]:
    """A sentence for each layer that lacks data on some of the ground, or at any occurrence."""
    notes = []
    for layer, counts in zip(model.layers, model.cell_counts):
        share = counts[-1] / counts.sum()
        missing = np.count_nonzero(layer.codes[places] == layer.bins)
        if share >= 0.005 or missing:
            amount = "over 99%" if share > 0.99 else f"{share:.0%}"
            notes.append(
                f"'{layer.name}' has no data on {amount} of the study area, with "
                f"{counted(missing, 'occurrence')}. It adds no weight there."
            )
    return notes


def log_layers(model: EvidenceModel, graded: GradedModel | None, progress: Progress) -> None:
    """Log each layer's cut or slope, and warn of those that are of little or no use."""
    for position, fit in enumerate(model.fits):
        name = fit.evidence.name
        if fit.problem == LEFT_OUT:
            continue
        has_weight = not fit.problem if graded is None else graded.is_used[position]
        _warn_of_other_side(fit, progress)
        if not has_weight:
            side = "high" if fit.evidence.direction == ">=" else "low"
            problem = fit.problem or f"beside the others, the occurrences do not favour it {side}"
            progress.warn(f"The evidence '{name}' gets no weight, because {problem}.")
        elif graded is None:
            _log_binary_layer(fit, progress)
        elif fit.evidence.classes is None:
            progress.info(f"'{name}' has a slope of {graded.slopes(position)[0]:.2f}.")
    if not any(_is_significant(fit) for fit in model.fits):
        progress.warn("No evidence is significant, so the map may show nothing but chance.")


def _warn_of_other_side(fit: LayerFit, progress: Progress) -> None:
    """Say so if the occurrences plainly favour the side that the user did not."""
    direction = fit.evidence.direction
    if not direction or fit.curve is None or fit.evidence.has_own_cut:
        return
    # The curve is of the low side of each cut.
    for_given = fit.curve.studentized
    side = "high"
    if direction == ">=":
        for_given = -for_given
        side = "low"
    given = np.nanmax(for_given)
    other = -np.nanmin(for_given)
    if other > max(given, _PLAINLY_SIGNIFICANT):
        progress.warn(
            f"The occurrences favour the {side} values of '{fit.evidence.name}' (studentized "
            f"contrast {other:.1f}), against the side that you gave. Check THRESHOLDS."
        )


def _is_significant(fit: LayerFit) -> bool:
    return bool((np.abs(fit.patterns.studentized) >= SIGNIFICANT).any())


def _log_binary_layer(fit: LayerFit, progress: Progress) -> None:
    name = fit.evidence.name
    patterns = fit.patterns
    corrected_count = int(patterns.is_corrected.sum())
    if corrected_count:
        progress.info(
            f"'{name}' has {corrected_count} {by_count(corrected_count, 'pattern', 'patterns')} "
            "with none or all of the occurrences, whose counts are corrected."
        )
    if fit.curve is not None:
        progress.info(
            f"'{name}' {fit.directions[0]} {fit.thresholds[0]:.6g}: contrast "
            f"{patterns.contrast[0]:.2f}, studentized {patterns.studentized[0]:.2f}."
        )
    if not _is_significant(fit):
        progress.warn(
            f"The evidence '{name}' is not significant. It stays in the model; consider leaving it "
            "out."
        )
    thin = []
    for pattern in np.flatnonzero(fit.rests_on_little()):
        occurrences = counted(patterns.occurrences[pattern], "occurrence")
        cells = counted(round(patterns.cells[pattern]), "cell")
        thin.append(f"{pattern_words(fit, pattern)} ({occurrences} on {cells})")
    if thin:
        progress.warn(
            f"{by_count(len(thin), 'This weight rests', 'These weights rest')} on too few "
            f"occurrences or cells to trust: {listed(thin, 6)}."
        )
