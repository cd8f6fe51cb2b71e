"""Geological units or catchments, across whose borders no sample is used (Nielsen 1994, appendix C)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import Array
from ..progress import Progress
from ..words import counted, listed
from .system import Observations


@dataclass(frozen=True)
class Domains:
    """The `labels` of the samples at `points`, and those of the `targets`. They index `names`; -1 is no domain."""

    names: tuple[str, ...]
    points: Array
    labels: Array
    targets: Array

    def at_samples(self, points: Array) -> Array:
        """For any of the samples, in any order."""
        return np.asarray(self.labels[cKDTree(self.points).query(points)[1]])

    def parts(
        self, observations: Observations, wanted: Array, progress: Progress
    ) -> Iterator[tuple[Array, Observations, Array, Progress]]:
        """For each domain among the `wanted` labels: where it is among them, its samples, the drift terms that those
        can determine, and its share of the progress.
        """
        labels, unsampled, simpler = self.at_samples(observations.points), [], []
        present = np.unique(wanted[wanted >= 0])
        for label, span in zip(present, progress.split(len(present))):
            own = observations.subset(labels == label)
            if not (own.labels() == 0).any():
                unsampled.append(self.names[label])
                continue
            kept = _independent_columns(own.terms)
            if len(kept) < own.terms.any(axis=0).sum():
                simpler.append(self.names[label])
            yield (
                np.flatnonzero(wanted == label),
                replace(own, terms=own.terms[:, kept]),
                kept,
                span,
            )
        if unsampled:
            progress.warn(
                f"There is no sample, and so no prediction, in {counted(len(unsampled), 'domain')}: "
                f"{listed(unsampled)}."
            )
        if simpler:
            progress.warn(
                f"The samples cannot determine every drift term, so some were left out, in "
                f"{counted(len(simpler), 'domain')}: {listed(simpler)}."
            )

    def levelled(self, points: Array, values: Array, terms: Array) -> Array:
        """One variable without the steps between domains, which would pass for spatial structure in a variogram.

        A sample that is alone in its domain says nothing of that structure, and becomes NaN.
        """
        labels, levelled = self.at_samples(points), np.full(len(values), np.nan)
        is_known = np.isfinite(values) & (labels >= 0)
        is_known &= np.bincount(labels[is_known], minlength=len(self.names))[labels] > 1
        if is_known.any():
            own, columns = labels[is_known], np.column_stack([values, terms])[is_known]
            sizes = np.bincount(own)[own]
            centred = columns - np.column_stack(
                [np.bincount(own, column)[own] / sizes for column in columns.T]
            )
            varying = np.flatnonzero(centred[:, 1:].std(axis=0) > 1e-7) + 1
            slopes = np.linalg.lstsq(centred[:, varying], centred[:, 0], rcond=None)[0]
            # Taking off a mean of few samples takes some of their variance with it.
            left = (centred[:, 0] - centred[:, varying] @ slopes) * np.sqrt(sizes / (sizes - 1))
            levelled[is_known] = columns[:, 0].mean() + columns[:, varying] @ slopes + left
        return levelled


def _independent_columns(terms: Array) -> Array:
    kept: list[int] = []
    for at, column in enumerate(terms.T):
        left = (
            column - terms[:, kept] @ np.linalg.lstsq(terms[:, kept], column, rcond=None)[0]
            if kept
            else column
        )
        if np.linalg.norm(left) > 1e-5 * np.linalg.norm(column):
            kept.append(at)
    return np.array(kept, int)
