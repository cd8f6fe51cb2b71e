"""The table of weights: a row for each continuous layer, and for each class of the others."""

from __future__ import annotations

from typing import Any

import numpy as np

from .graded import GradedModel
from .model import EvidenceModel
from .weights import SIGNIFICANT, LayerFit


def weights_table(model: EvidenceModel, graded: GradedModel | None = None) -> dict[str, Any]:
    """The binary weights by column, and the coefficients of any regression."""
    columns: dict[str, Any] = {}
    for layer, fit in enumerate(model.fits):
        for pattern in range(len(fit.thresholds)):
            row = _pattern_row(fit, pattern)
            if graded is not None:
                row["slope"] = float(graded.slopes(layer)[pattern])
            elif model.regression is not None:
                # The first coefficient is the intercept.
                row["coefficient"] = float(model.regression.coefficients[layer + 1])
            row["note"] = _pattern_note(fit, pattern)
            is_class = fit.directions[pattern] == "="
            row["class"] = fit.evidence.class_names[pattern] if is_class else ""
            for name, value in row.items():
                columns.setdefault(name, []).append(value)
    return columns


def _pattern_row(fit: LayerFit, pattern: int) -> dict[str, Any]:
    """The figures of one of a layer's patterns, under the table's headings."""
    patterns = fit.patterns
    return {
        "evidence": fit.evidence.name,
        "direction": fit.directions[pattern],
        "threshold": float(fit.thresholds[pattern]),
        "cells": round(float(patterns.cells[pattern])),
        "deposits": int(patterns.occurrences[pattern]),
        "w_plus": float(patterns.plus[pattern]),
        "s_w_plus": float(np.sqrt(patterns.plus_variance[pattern])),
        "w_minus": float(patterns.minus[pattern]),
        "s_w_minus": float(np.sqrt(patterns.minus_variance[pattern])),
        "contrast": float(patterns.contrast[pattern]),
        "studentized": float(patterns.studentized[pattern]),
    }


def _pattern_note(fit: LayerFit, pattern: int) -> str:
    """What the reader of the table should know about a pattern. It may be blank."""
    notes = []
    is_significant = abs(fit.patterns.studentized[pattern]) >= SIGNIFICANT
    if fit.problem:
        notes.append(f"no weight: {fit.problem}")
    elif not is_significant:
        notes.append("not significant")
    if fit.rests_on_little()[pattern]:
        notes.append("too few occurrences or cells to trust")
    if fit.patterns.is_corrected[pattern]:
        notes.append("empty count corrected")
    return "; ".join(notes)
