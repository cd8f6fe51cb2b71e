"""The posterior probability, its variance, and the test of conditional independence (Debba 2006, eq. 4.7-4.13)."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import expit, ndtr

from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from .evidence import EvidenceLayer
from .logistic import Regression, fit_logistic
from .weights import LEFT_OUT, SIGNIFICANT, LayerFit, fit_layer, no_weight


@dataclass(frozen=True)
class OmnibusTest:
    """The new omnibus test (Agterberg and Cheng 2002) of the model without one layer, or of all if that is empty."""

    left_out: str
    observed: int
    predicted: float
    statistic: float

    @property
    def p_value(self) -> float:
        return float(ndtr(-self.statistic))

    @property
    def passes(self) -> bool:
        return self.p_value >= 0.05


@dataclass(frozen=True)
class EvidenceModel:
    """Cells with the same state in every layer share a unique condition.

    `conditions` holds each grid cell's, or -1 outside the study area. `states` is (conditions, layers), `sizes` counts
    each condition's cells, and `cell_counts` each layer's cells by bin. A `regression` takes the place of the plain
    sum of the weights.
    """

    fits: tuple[LayerFit, ...]
    occurrences: int
    conditions: Array
    states: Array
    sizes: Array
    cell_counts: tuple[Array, ...]
    regression: Regression | None = None

    @property
    def prior(self) -> float:
        return float(self.occurrences / self.sizes.sum())

    def _total(self, tables: Sequence[Array], left_out: int = -1) -> Array:
        parts = (table[self.states[:, at]] for at, table in enumerate(tables) if at != left_out)
        return np.asarray(sum(parts, np.zeros(len(self.sizes))))

    def _weights(self) -> Array:
        return np.column_stack(
            [fit.weights[states] for fit, states in zip(self.fits, self.states.T)]
        )

    def regressed(self, training: Array) -> EvidenceModel:
        hits = np.bincount(self.conditions[training], minlength=len(self.sizes))
        return replace(self, regression=fit_logistic(self._weights(), hits, self.sizes))

    def keeping(self, kept: Collection[int]) -> EvidenceModel:
        """With no weight for the other layers."""
        fits = [
            fit if at in kept or fit.problem else no_weight(fit.evidence, LEFT_OUT)
            for at, fit in enumerate(self.fits)
        ]
        return replace(
            self, fits=tuple(fits), states=self.states * np.isin(np.arange(len(fits)), list(kept))
        )

    def posterior(self, left_out: int = -1) -> Array:
        """For each condition."""
        if self.regression is not None:
            return np.asarray(expit(self.regression.log_odds(self._weights())))
        total = self._total([fit.weights for fit in self.fits], left_out)
        return np.where(
            total == 0, self.prior, expit(np.log(self.prior / (1 - self.prior)) + total)
        )

    def variance(self, left_out: int = -1) -> Array:
        """Of the posterior probability, for each condition."""
        if self.regression is not None:
            return np.asarray((self.posterior() * (1 - self.posterior())) ** 2 * self.uncertainty())
        log_odds_variance = self._total([fit.variances for fit in self.fits], left_out)
        return np.asarray(
            self.posterior(left_out) ** 2 * (1 / self.occurrences + log_odds_variance)
        )

    def uncertainty(self) -> Array:
        """The variance of the log odds, for each condition.

        A layer with no data adds the mean square of what it might have added. Were it to add nothing, targets would be
        drawn to the ground about which least is known.
        """
        if self.regression is not None:
            return self.regression.variances(self._weights())
        tables = []
        for fit, counts in zip(self.fits, self.cell_counts):
            known = fit.states[:-1]
            unknown = np.average(
                fit.weights[known] ** 2 + fit.variances[known], weights=counts[:-1] + 1e-9
            )
            tables.append(np.append(fit.variances[:-1], unknown))
        return self._total(tables)

    @answers_cancel
    def to_grid(self, values: Array, shape: tuple[int, int]) -> Array:
        return np.append(values, np.nan).astype(np.float32)[self.conditions].reshape(shape)

    def omnibus(self, left_out: int = -1) -> OmnibusTest:
        merged = np.zeros(len(self.sizes), np.int32)
        for at, fit in enumerate(self.fits):
            if at != left_out:
                merged = _refine(merged, self.states[:, at], len(fit.weights))[0]
        # Conditions that differ only in the layer left out are one, with one shared error.
        deviations = np.bincount(merged, self.sizes * np.sqrt(self.variance(left_out)))
        predicted = float(self.sizes @ self.posterior(left_out))
        name = self.fits[left_out].evidence.name if left_out >= 0 else ""
        return OmnibusTest(
            name,
            self.occurrences,
            predicted,
            (predicted - self.occurrences) / float(np.linalg.norm(deviations)),
        )

    def omnibus_tests(self) -> list[OmnibusTest]:
        """The full model first."""
        used = [at for at, fit in enumerate(self.fits) if fit.problem != LEFT_OUT]
        return [self.omnibus(at) for at in [-1, *used * (len(used) > 1)]]

    def table(self) -> dict[str, Any]:
        """A row for each continuous layer, and for each class of the categorical ones."""
        rows = []
        for number, fit in enumerate(self.fits, 1):
            patterns = fit.patterns
            factor = (
                {}
                if self.regression is None
                else {"coefficient": float(self.regression.coefficients[number])}
            )
            for at in range(len(fit.thresholds)):
                is_significant = abs(patterns.studentized[at]) >= SIGNIFICANT
                notes = [
                    f"no weight: {fit.problem}"
                    if fit.problem
                    else ""
                    if is_significant
                    else "not significant"
                ]
                notes += ["empty count corrected"] if patterns.is_corrected[at] else []
                rows.append(
                    {
                        "evidence": fit.evidence.name,
                        "direction": fit.directions[at],
                        "threshold": float(fit.thresholds[at]),
                        "cells": int(patterns.cells[at]),
                        "deposits": int(patterns.occurrences[at]),
                        "w_plus": float(patterns.plus[at]),
                        "s_w_plus": float(np.sqrt(patterns.plus_variance[at])),
                        "w_minus": float(patterns.minus[at]),
                        "s_w_minus": float(np.sqrt(patterns.minus_variance[at])),
                        "contrast": float(patterns.contrast[at]),
                        "studentized": float(patterns.studentized[at]),
                        **factor,
                        "note": "; ".join(filter(None, notes)),
                    }
                )
        return {name: [row[name] for row in rows] for name in rows[0]}


@answers_cancel
def fit_model(
    layers: Sequence[EvidenceLayer],
    inside: Array,
    training: Array,
    rule: str = "studentized",
    progress: Progress | None = None,
) -> EvidenceModel:
    """`inside` marks the study area's cells, and `training` lists the distinct ones among them with an occurrence."""
    progress, inside = progress or Progress(), inside.ravel()
    count = np.count_nonzero(inside)
    if not 0 < len(training) < count:
        raise InputError(
            "Some cells of the study area, but not all, must hold an occurrence. Check the cell size and buffer."
        )
    conditions, states = np.zeros(count, np.int32), np.zeros((1, 0), np.int16)
    fits, cell_counts = [], []
    for layer in progress.each(layers):
        codes = layer.codes[inside]
        cell_counts.append(np.bincount(codes, minlength=layer.bins + 1))
        fits.append(fit := fit_layer(layer, cell_counts[-1], training, rule))
        conditions, pairs = _refine(
            conditions, fit.states.astype(np.int16)[codes], len(fit.weights)
        )
        states = np.column_stack(
            [states[pairs // len(fit.weights)], (pairs % len(fit.weights)).astype(np.int16)]
        )
        _report_layer(
            fit,
            int(cell_counts[-1][-1]),
            int(np.count_nonzero(layer.codes[training] == layer.bins)),
            progress,
        )
    if all(fit.problem for fit in fits) or not any(
        (np.abs(fit.patterns.studentized) >= SIGNIFICANT).any() for fit in fits
    ):
        progress.warn("No evidence is significant, so the map may show nothing but chance.")
    on_grid = np.full(len(inside), -1, np.int32)
    on_grid[inside] = conditions
    return EvidenceModel(
        tuple(fits), len(training), on_grid, states, np.bincount(conditions), tuple(cell_counts)
    )


def _refine(groups: Array, states: Array, state_count: int) -> tuple[Array, Array]:
    """Split groups by a state. Returns the new groups, and for each its old group × `state_count` + its state."""
    span = (int(groups.max()) + 1) * state_count
    if span > 20_000_000:
        pairs, refined = np.unique(
            groups.astype(np.int64) * state_count + states, return_inverse=True
        )
        return refined.astype(np.int32), pairs
    keys, is_used = groups * np.int32(state_count) + states, np.zeros(span, bool)
    is_used[keys] = True
    return (np.cumsum(is_used, dtype=np.int32) - 1)[keys], np.flatnonzero(is_used)


def _report_layer(
    fit: LayerFit, missing_cells: int, missing_occurrences: int, progress: Progress
) -> None:
    name, patterns = fit.evidence.name, fit.patterns
    if missing_cells:
        progress.info(
            f"'{name}' has no data in {missing_cells:,} cells, {missing_occurrences:,} with occurrences: weight 0 "
            "there."
        )
    if fit.problem:
        progress.warn(f"The evidence '{name}' gets no weight, because {fit.problem}.")
        return
    if patterns.is_corrected.any():
        progress.info(
            f"'{name}' has {patterns.is_corrected.sum()} patterns with none or all of the occurrences, whose counts "
            "are corrected."
        )
    if fit.curve is not None:
        progress.info(
            f"'{name}' {fit.directions[0]} {fit.thresholds[0]:.6g}: contrast {patterns.contrast[0]:.2f}, studentized "
            f"{patterns.studentized[0]:.2f}."
        )
    if np.abs(patterns.studentized).max() < SIGNIFICANT:
        progress.warn(
            f"The evidence '{name}' is not significant. It stays in the model; consider leaving it out."
        )
