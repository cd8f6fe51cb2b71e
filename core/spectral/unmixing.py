"""Abundances of end-members from spectra or their derivatives (Debba 2006, chapter 5), solved exactly."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..imagery.blocks import Image, Sink, report_coverage, stream
from ..numerics.arrays import Array
from ..numerics.matrices import multiply_tall
from ..options.choices import SHADE_EXTRAS, UNMIXING_CRITERIA, UNMIXING_EXTRAS
from ..progress import Progress
from ..runtime.compilation import numba_problem
from ..runtime.parallel import run_chunks
from .bands import References
from .derivatives import band_runs, derivative_matrix, smoothing_matrix
from .least_absolute import least_absolute_abundances
from .least_squares import least_squares_abundances

# An end-member whose features the others reproduce to within this share cannot be told from them in real data.
_CONFUSABLE = 0.03
_MOST_END_MEMBERS = 60
# With shade, a pixel may be up to this many times as bright as its mixture of end-members.
_MOST_GAIN = 8.0


@dataclass(frozen=True)
class Unmixing:
    """`derivative` is 1 or 2, and `smoothing` a number of bands, or 0.

    With `shade`, each pixel is a mixture that sums to one, times a brightness of its own (Debba 2006, section 7.4).
    """

    criterion: str = "VarDeriv"
    derivative: int = 1
    smoothing: int = 0
    shade: bool = False

    @property
    def extras(self) -> list[str]:
        """The names of the two results that follow the abundances."""
        return SHADE_EXTRAS if self.shade else UNMIXING_EXTRAS


def feature_matrix(references: References, smoothing: int, order: int) -> Array:
    """From a spectrum to its smoothed derivative of this order, which may be 0."""
    runs = band_runs(references)
    return np.asarray(
        derivative_matrix(references.wavelengths, runs, order)
        @ smoothing_matrix(references.wavelengths, runs, smoothing)
    )


class Unmixer:
    """Minimises the criterion under p >= 0 and sum(p) <= 1."""

    def __init__(
        self,
        references: References,
        settings: Unmixing | None = None,
        progress: Progress | None = None,
    ) -> None:
        settings = settings or Unmixing()
        if settings.criterion not in UNMIXING_CRITERIA or settings.derivative not in (1, 2):
            raise InputError(
                f"The criterion must be one of {', '.join(UNMIXING_CRITERIA)}, and the derivative 1 or 2."
            )
        self._by_variance = settings.criterion.startswith("Var")
        self._operator = feature_matrix(
            references,
            settings.smoothing,
            settings.derivative * settings.criterion.endswith("Deriv"),
        )
        count, room = (
            len(references.names),
            min(len(self._operator) - self._by_variance, _MOST_END_MEMBERS),
        )
        if count > room:
            raise InputError(
                f"{count} end-members are more than these bands can separate: at most {max(room, 0)}. Name fewer, or "
                "use more bands."
            )
        if self._by_variance:
            self._operator -= self._operator.mean(axis=0)
        self._features: Array = references.values @ self._operator.T
        _check_separable(references, self._features, progress or Progress())
        self._has_shade = settings.shade
        if self._has_shade:
            # Brighter end-members lift the limit on the sum.
            self._features = self._features * _MOST_GAIN
        if self._by_variance:
            # Turned so that the end-members lie in the first few features. The rest only add to the misfit.
            axes, triangle = np.linalg.qr(self._features.T, "complete")
            self._operator, self._features = (
                axes.T @ self._operator,
                np.ascontiguousarray(triangle[:count].T),
            )

    def solve(self, spectra: Array, progress: Progress | None = None) -> Array:
        """From (bands, ...) to (end-members + 2, ...): the abundances, what is left of 1, and the misfit.

        The misfit is the standard deviation of the differences, or for the Sum criteria their mean size.
        With shade, the brightness stands in place of what is left.
        """
        pixels = np.reshape(spectra, (self._operator.shape[1], -1))
        result = np.full((len(self._features) + 2, pixels.shape[1]), np.nan)
        count = len(self._features)

        def unmix(chunk: slice) -> None:
            targets = multiply_tall(pixels[:, chunk].astype(float).T, self._operator.T)
            is_valid = np.isfinite(targets[:, 0])
            valid = slice(None) if is_valid.all() else is_valid
            abundances, misfit = self._fit(targets[valid])
            total, own = np.einsum("ij->i", abundances), result[:, chunk]
            own[:count, valid] = (
                abundances.T / np.where(total > 0, total, 1.0) if self._has_shade else abundances.T
            )
            own[count, valid] = _MOST_GAIN * total if self._has_shade else np.maximum(1 - total, 0)
            own[-1, valid] = misfit

        # Uncompiled, each step of a solver costs nearly as much for a few pixels as for thousands.
        run_chunks(unmix, pixels.shape[1], 4096 if numba_problem() else 2048, progress)
        return result.reshape(len(result), *np.shape(spectra)[1:])

    def _fit(self, targets: Array) -> tuple[Array, Array]:
        """The abundances and the misfit. The `targets` are overwritten."""
        within = targets[:, : self._features.shape[1]]
        solver = least_squares_abundances if self._by_variance else least_absolute_abundances
        abundances = solver(self._features, within)
        within -= multiply_tall(abundances, self._features)
        if self._by_variance:
            return abundances, np.sqrt(np.einsum("ij,ij->i", targets, targets) / targets.shape[1])
        return abundances, np.abs(targets).mean(axis=1)


def _check_separable(references: References, features: Array, progress: Progress) -> None:
    names, sizes = references.names, np.linalg.norm(features, axis=1)
    for at in np.flatnonzero(sizes <= 1e-9 * np.linalg.norm(references.values, axis=1)):
        raise InputError(
            f"The end-member '{names[at]}' is featureless under this criterion. Leave it out, or use SumSpec."
        )
    units = features / sizes[:, None]
    for at in range(len(names) - 1, -1, -1) if len(names) > 1 else ():
        others = np.delete(np.arange(len(names)), at)
        shares = np.linalg.lstsq(units[others].T, units[at], rcond=None)[0]
        own, rival = (
            np.linalg.norm(units[at] - shares @ units[others]),
            names[others[np.abs(shares).argmax()]],
        )
        if own < 1e-6:
            raise InputError(
                f"The end-member '{names[at]}' repeats '{rival}', or is a mixture of others. Leave one out."
            )
        if own < _CONFUSABLE:
            progress.warn(
                f"'{names[at]}' can hardly be told apart from the other end-members, chiefly '{rival}', so its "
                "abundance is unreliable."
            )


def unmix_image(
    image: Image, unmixer: Unmixer, scale: float, sink: Sink, progress: Progress
) -> None:
    """`scale` is the image's value for a reflectance of 1."""
    valid = 0
    for (window, block), span in zip(stream(image, progress), progress.split(len(image.windows()))):
        result = unmixer.solve(block if scale == 1 else block / np.float64(scale), span)
        valid += np.count_nonzero(np.isfinite(result[0]))
        sink(window, result)
    report_coverage(valid, image, progress)
