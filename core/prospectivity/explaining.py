"""Evidence in a geologist's words."""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Array
from .combined import BinWeights
from .model import EvidenceModel
from .weights import LayerFit

# A layer that raises the odds by less than about a tenth is not worth naming.
_LEAST_WEIGHT = 0.1
_SIGNS = {"<=": "≤", ">=": "≥"}


def pattern_words(fit: LayerFit, pattern: int = 0, is_present: bool = True) -> str:
    """A class, or one side of a continuous layer's cut."""
    layer = fit.evidence
    if layer.classes is not None:
        return f"{layer.name}: {layer.class_names[pattern]}"
    direction = fit.directions[0]
    threshold = fit.thresholds[0]
    if layer.distance_to:
        metres = f"{threshold:,.0f}" if threshold >= 10 else f"{threshold:.2g}"
        if direction.startswith("<") == is_present:
            return f"within {metres} m of {layer.distance_to}"
        return f"over {metres} m from {layer.distance_to}"
    words = f"{layer.name} {_SIGNS.get(direction, direction)} {threshold:.4g}"
    return words if is_present else f"not {words}"


def evidence_words(model: EvidenceModel, combined: BinWeights, is_graded: bool, place: int) -> str:
    """The evidence that raises the odds at a place, the strongest first."""
    phrases = []
    for fit, weights, counts in zip(model.fits, combined.weights, model.cell_counts):
        code = int(fit.evidence.codes[place])
        if weights[code] < _LEAST_WEIGHT:
            continue
        if fit.evidence.classes is not None:
            phrase = pattern_words(fit, code)
        elif is_graded and not fit.evidence.has_own_cut:
            phrase = _graded_words(fit, weights, counts, code)
        else:
            phrase = pattern_words(fit, is_present=fit.states[code] == 0)
        phrases.append((-round(float(weights[code]), 6), phrase))
    return "; ".join(phrase for _, phrase in sorted(phrases)) or "none is strong"


def _graded_words(fit: LayerFit, weights: Array, counts: Array, code: int) -> str:
    """Where a bin stands in a continuous layer, from the layer's favourable end."""
    layer = fit.evidence
    favours_high = weights[layer.bins - 1] > weights[0]
    as_good = counts[code : layer.bins] if favours_high else counts[: code + 1]
    percent = 100 * as_good.sum() / counts[: layer.bins].sum()
    share = f"{percent:.0f}%" if percent >= 1 else f"{np.round(max(percent, 0.01), 2):.1g}%"
    if layer.distance_to and favours_high:
        return f"far from {layer.distance_to} (furthest {share})"
    if layer.distance_to:
        return f"near {layer.distance_to} (nearest {share})"
    if favours_high:
        return f"high {layer.name} (top {share})"
    return f"low {layer.name} (bottom {share})"
