"""The variogram that was given, or else one fitted to the samples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from ...errors import InputError, KeywordError, about
from ...geostatistics.checks import validation_doubts
from ...geostatistics.cokriging import joint_observations
from ...geostatistics.coregionalisation import fit_coregionalisation, joint_variograms
from ...geostatistics.drift import residuals
from ...geostatistics.fitting import fit_variogram
from ...geostatistics.joint_notation import format_joint, parse_joint
from ...geostatistics.kriging import CrossValidation, cross_validate
from ...geostatistics.neighbourhoods import Neighbourhood
from ...geostatistics.notation import format_variogram, parse_variogram
from ...geostatistics.reml import fit_reml
from ...geostatistics.samples import Samples
from ...geostatistics.selection import choose_variogram
from ...geostatistics.variograms import Lags, SampleVariogram, sample_variograms
from ...io.tables.typed import split_list, typed_number
from ...numerics.arrays import Array
from ...report.variograms import Variography
from ..calling import DEFAULT, Progress

_LEAST_SQUARES = "least squares, weighted by pairs over squared distance"
_LIKELIHOOD = "restricted maximum likelihood"
_MOST_CHECKED = 3000


@dataclass(frozen=True)
class CurveFitting:
    """The lags of a sample variogram, in metres and degrees from north, and the model to fit to it."""

    model: str = DEFAULT
    n_lags: int = DEFAULT
    lag_width: float | None = None
    directions: str = ""
    tolerance: float | None = None
    nested_model: str = DEFAULT
    separate_axes: bool = DEFAULT

    def lags(self) -> Lags:
        directions = {
            typed_number(text.rstrip("°"), "A direction") % 180
            for text in split_list(self.directions)
        }
        return Lags(self.lag_width, self.n_lags, sorted(directions), self.tolerance)

    def kinds(self) -> list[str]:
        """Empty for an automatic choice."""
        first, second = self.model, self.nested_model
        if self.separate_axes and (second == "none" or len(self.lags().directions) < 3):
            raise KeywordError(
                "separate_axes",
                "It needs a second structure (NESTED_MODEL) and three or more DIRECTIONS.",
            )
        return (
            [first] * (first != "auto")
            if second == "none"
            else ["Sph" if first == "auto" else first, second]
        )


@dataclass(frozen=True)
class Fitting(CurveFitting):
    """The same, with a choice between least squares and likelihood."""

    fit_method: str = DEFAULT

    def variography(
        self, samples: Samples, terms: Array, text: str, is_log: bool, progress: Progress
    ) -> Variography:
        """The model in `text`, or else one fitted to the residuals from the drift, which has these `terms`."""
        names = tuple(f"ln {name}" if is_log else name for name in samples.names)
        found = (self._joint if len(names) > 1 else self._single)(
            names, samples, terms, text, progress
        )
        progress.info(f"Variogram: {found.text}")
        return found

    def _single(
        self, names: tuple[str, ...], samples: Samples, terms: Array, text: str, progress: Progress
    ) -> Variography:
        known, has_drift = np.isfinite(samples.values[0]), terms.shape[1] > 1
        points, values, terms = samples.points[known], samples.values[0, known], terms[known]
        left = residuals(values, terms) if has_drift else values
        stage = progress.stages(pairs=5, squares=1, likelihood=4)
        note = " The points are for the residuals from the drift." if has_drift else ""

        @cache
        def curves() -> Sequence[SampleVariogram]:
            span = stage.pairs if self.kinds() and not text else progress.redirected()
            return (
                []
                if text and len(points) < 3
                else sample_variograms(points, left, self.lags(), progress=span)
            )

        if text:
            with about("variogram"):
                return Variography(
                    names, parse_variogram(text), curves, f"The model was given.{note}"
                )
        if not left.std() > 1e-9 * np.abs(values).max():
            raise InputError(
                f"'{names[0]}' does not vary{' about its drift' * has_drift}, so it has no variogram."
            )
        if len(points) < 30:
            progress.warn(f"A variogram fitted to only {len(points)} samples is unreliable.")
        if self.kinds():
            model, how = (
                fit_variogram(curves()[0], self.kinds(), stage.squares, self.separate_axes),
                _LEAST_SQUARES,
            )
            if self.fit_method == "REML":
                model, how = fit_reml(points, values, terms, model, stage.likelihood), _LIKELIHOOD
            has_pattern = model.nugget <= 0.9 * model.sill or any(
                part.is_unbounded for part in model.structures
            )
        else:
            choice = choose_variogram(points, values, terms, self.lags().may_turn, stage.likelihood)
            model, has_pattern, how = choice.model, choice.has_pattern, _LIKELIHOOD
            note += " The curve need not follow the dots, least of all far ones: judge it by cross-validation."
            if choice.widening > 1.02:
                note += f" Its sills are raised by {choice.widening - 1:.0%}, for doubt about the model itself."
            if self.lags().may_turn and model.structures[-1].ratio == 1:
                progress.info(
                    "The samples do not show anisotropy clearly enough, so none is fitted."
                )
        # Through its text, so that passing the text on gives the very same result.
        model = parse_variogram(format_variogram(model))
        if not has_pattern:
            progress.warn(
                "The samples show little spatial pattern: the variogram may be nearly all nugget."
            )
        return Variography(
            names, model, curves, f"The model was fitted to {len(points):,} samples by {how}.{note}"
        )

    def _joint(
        self, names: tuple[str, ...], samples: Samples, terms: Array, text: str, progress: Progress
    ) -> Variography:
        left = joint_residuals(samples, terms)

        @cache
        def curves() -> Sequence[SampleVariogram]:
            return joint_variograms(
                samples.points, left, self.lags(), progress.redirected() if text else progress
            )

        if text:
            return Variography(
                names, parse_joint(text, samples.names), curves, "The joint model was given."
            )
        if self.fit_method == "REML":
            progress.warn("A joint model is always fitted by least squares, not by REML.")
        model = fit_coregionalisation(curves(), samples.names, self.kinds(), self.separate_axes)
        model = parse_joint(format_joint(model), samples.names)
        return Variography(
            names,
            model,
            curves,
            f"A linear model of coregionalisation was fitted by {_LEAST_SQUARES}.",
        )


def try_out(
    variography: Variography, samples: Samples, terms: Array, progress: Progress
) -> CrossValidation:
    """Cross-validate a model on its own samples, and warn if it fails."""
    observations = joint_observations(samples.points, samples.values, terms)
    nearest = Neighbourhood(0 if len(observations.values) <= 2000 else 32 + 2 * terms.shape[1])
    check = cross_validate(observations, variography.model, nearest, progress, _MOST_CHECKED)
    for doubt in validation_doubts(variography.names[0], check):
        progress.warn(doubt)
    return check


def joint_residuals(samples: Samples, terms: Array) -> Array:
    for name, row in zip(samples.names, samples.values):
        if np.isfinite(row).sum() <= terms.shape[1]:
            raise InputError(
                f"'{name}' has only {np.isfinite(row).sum()} usable samples, which is too few."
            )
    return np.array([residuals(row, terms) for row in samples.values])
