"""Exact abundances of end-members, from spectra or their derivatives (Debba 2006, chapter 5)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag, orth

from ..errors import InputError
from ..imagery.blocks import Image, Sink, report_coverage, stream
from ..numerics.arrays import Array
from ..numerics.matrices import multiply_tall
from ..options.choices import SHADE_EXTRAS, UNMIXING_CRITERIA, UNMIXING_EXTRAS
from ..progress import Progress
from ..runtime.compilation import numba_problem
from ..runtime.parallel import run_chunks
from ..words import by_count
from .bands import References
from .derivatives import band_runs, derivative_matrix, smoothing_matrix
from .least_absolute import least_absolute_abundances
from .least_squares import least_squares_abundances

# An end-member whose features the others reproduce to within this share cannot be told from them
# in real data.
_CONFUSABLE = 0.03
_MOST_END_MEMBERS = 60
# With shade, a pixel may be up to this many times as bright as its mixture of end-members.
_MOST_GAIN = 8.0
# A free continuum is a parabola. A line leaves the curve of a soil to pass for iron, and a cubic
# takes away much of iron's own broad absorption.
_CONTINUUM_DEGREE = 2


@dataclass(frozen=True)
class Unmixing:
    """The settings of an `Unmixer`.

    Parameters
    ----------
    criterion : {"VarDeriv", "SumDeriv", "VarSpec", "SumSpec"}
        What is minimised, of the differences between a spectrum and its mixture. "Var" is their
        variance and "Sum" the sum of their sizes. "Deriv" compares derivatives, and "Spec" the
        spectra themselves.
    derivative : {1, 2}
        The order of the derivative, for "VarDeriv" and "SumDeriv".
    smoothing : int
        The window of a Savitzky-Golay filter: an odd number of bands from 5, or 0 for none.
    shade : bool
        If true, each pixel is a mixture that sums to one, times a brightness of its own.

    References
    ----------
    Debba, P. (2006). Sampling scheme optimization from hyperspectral data. PhD thesis, Wageningen
    University. Chapter 5, and section 7.4 for shade.
    """

    criterion: str = "VarDeriv"
    derivative: int = 1
    smoothing: int = 0
    shade: bool = False

    @property
    def order(self) -> int:
        """The order of the derivative that is compared, which is 0 for the spectra themselves."""
        return self.derivative if self.criterion.endswith("Deriv") else 0

    @property
    def extras(self) -> list[str]:
        """The names of the two results that follow the abundances."""
        return SHADE_EXTRAS if self.shade else UNMIXING_EXTRAS


def feature_matrix(references: References, smoothing: int, order: int) -> Array:
    """The matrix from a spectrum to its smoothed derivative of this order, which may be 0."""
    runs = band_runs(references)
    differencing = derivative_matrix(references.wavelengths, runs, order)
    return np.asarray(differencing @ smoothing_matrix(references.wavelengths, runs, smoothing))


def without_continuum(references: References, operator: Array) -> Array:
    """The `operator` from a spectrum to its features, made blind to a parabola in each range."""
    curves = []
    for wavelengths in np.split(references.wavelengths, references.range_starts[1:-1]):
        places = (wavelengths - wavelengths.mean()) / np.ptp(wavelengths)
        curves.append(np.vander(places, _CONTINUUM_DEGREE + 1))
    continuum = orth(operator @ block_diag(*curves), rcond=1e-9)
    return np.asarray(operator - continuum @ (continuum.T @ operator))


class Unmixer:
    """Finds the abundances p of end-members that minimise a criterion, with p >= 0 and sum(p) <= 1.

    Parameters
    ----------
    references : References
        The end-members on the image's bands, from `share_bands`. There may be up to 60, if the
        bands can separate so many.
    settings : Unmixing, optional
        The criterion and its options. By default, the variance of the first derivative.
    progress : Progress, optional
        Warned of end-members that can hardly be told apart.
    free_continuum : bool
        If true, each pixel may also have any parabola in each range of wavelengths, so that only
        absorptions count. That is for end-members that are not whole spectra.
    background : int
        So many of the last end-members are fitted, but count towards what is left of 1.

    References
    ----------
    Debba, P. (2006). Sampling scheme optimization from hyperspectral data. PhD thesis, Wageningen
    University. Chapter 5.

    Examples
    --------
    >>> from optisample.core.spectral.bands import Bands, share_bands
    >>> from optisample.core.spectral.spectrum import Spectrum
    >>> wavelengths = np.array([2100.0, 2150.0, 2200.0, 2250.0, 2300.0])
    >>> first = Spectrum("first", wavelengths, np.array([0.6, 0.3, 0.6, 0.6, 0.6]))
    >>> second = Spectrum("second", wavelengths, np.array([0.5, 0.5, 0.5, 0.2, 0.5]))
    >>> references = share_bands(Bands(np.ones(5, bool), wavelengths), [first, second], [])
    >>> mixture = 0.5 * first.values + 0.3 * second.values
    >>> Unmixer(references).solve(mixture).round(3).tolist()
    [0.5, 0.3, 0.2, 0.0]
    """

    def __init__(
        self,
        references: References,
        settings: Unmixing | None = None,
        progress: Progress | None = None,
        *,
        free_continuum: bool = False,
        background: int = 0,
    ) -> None:
        settings = settings or Unmixing()
        if settings.criterion not in UNMIXING_CRITERIA or settings.derivative not in (1, 2):
            raise InputError(
                f"The criterion must be one of {', '.join(UNMIXING_CRITERIA)}, and the derivative "
                "1 or 2."
            )
        self._by_variance = settings.criterion.startswith("Var")
        self._operator = feature_matrix(references, settings.smoothing, settings.order)
        count = len(references.names)
        freedom = len(self._operator)
        self._shown = count - background
        if free_continuum:
            self._operator = without_continuum(references, self._operator)
            freedom = int(np.linalg.matrix_rank(self._operator, tol=1e-9))
        elif self._by_variance:
            freedom -= 1  # A variance ignores the mean.
        _check_count(count, min(freedom, _MOST_END_MEMBERS))
        if self._by_variance:
            self._operator -= self._operator.mean(axis=0)
        self._features: Array = references.values @ self._operator.T
        _check_separable(references, self._features, self._shown, progress or Progress())
        self._has_shade = settings.shade
        if self._has_shade:
            # Brighter end-members lift the limit on the sum.
            self._features = self._features * _MOST_GAIN
        if self._by_variance:
            # Turned so that the end-members lie in the first few features. The rest only add to the
            # misfit.
            axes, triangle = np.linalg.qr(self._features.T, "complete")
            self._operator = axes.T @ self._operator
            self._features = np.ascontiguousarray(triangle[:count].T)

    def solve(self, spectra: Array, progress: Progress | None = None) -> Array:
        """Unmix spectra.

        Parameters
        ----------
        spectra : array of shape (bands, ...)
            One spectrum or many, on the end-members' bands and on their scale of reflectance.
        progress : Progress, optional
            For progress and Cancel.

        Returns
        -------
        result : array of shape (end-members + 2, ...)
            The abundances, then what is left of 1, then the misfit. With shade, the brightness
            stands in place of what is left. The misfit is the standard deviation of the
            differences, or for the Sum criteria their mean size. All are NaN for no data.
        """
        pixels = np.reshape(spectra, (self._operator.shape[1], -1))
        count = self._shown
        result = np.full((count + 2, pixels.shape[1]), np.nan)

        def unmix(chunk: slice) -> None:
            targets = multiply_tall(pixels[:, chunk].astype(float).T, self._operator.T)
            is_valid = np.isfinite(targets[:, 0])
            valid = slice(None) if is_valid.all() else is_valid
            abundances, misfit = self._fit(targets[valid])
            abundances = abundances[:, :count]
            total = np.einsum("ij->i", abundances)
            chunk_result = result[:, chunk]
            if self._has_shade:
                chunk_result[:count, valid] = abundances.T / np.where(total > 0, total, 1.0)
                chunk_result[count, valid] = _MOST_GAIN * total
            else:
                chunk_result[:count, valid] = abundances.T
                chunk_result[count, valid] = np.maximum(1 - total, 0)
            chunk_result[-1, valid] = misfit

        # Uncompiled, each step of a solver costs nearly as much for a few pixels as for thousands.
        chunk_size = 4096 if numba_problem() else 2048
        run_chunks(unmix, pixels.shape[1], chunk_size, progress)
        return result.reshape(len(result), *np.shape(spectra)[1:])

    def _fit(self, targets: Array) -> tuple[Array, Array]:
        """The abundances and the misfit. The `targets` are overwritten by their residuals."""
        within = targets[:, : self._features.shape[1]]
        solver = least_squares_abundances if self._by_variance else least_absolute_abundances
        abundances = solver(self._features, within)
        within -= multiply_tall(abundances, self._features)
        if self._by_variance:
            return abundances, np.sqrt(np.einsum("ij,ij->i", targets, targets) / targets.shape[1])
        return abundances, np.abs(targets).mean(axis=1)


def _check_count(count: int, most: int) -> None:
    if count > most:
        raise InputError(
            f"{count} {by_count(count, 'end-member is', 'end-members are')} more than these bands "
            f"can separate: at most {max(most, 0)}. Name fewer, or use more bands."
        )


def _check_separable(
    references: References, features: Array, shown: int, progress: Progress
) -> None:
    """Refuse an end-member that is featureless or a mixture of others, and warn if nearly so.

    Only the first `shown` need be told from the others.
    """
    names = references.names
    sizes = np.linalg.norm(features, axis=1)
    is_featureless = sizes <= 1e-9 * np.linalg.norm(references.values, axis=1)
    if is_featureless.any():
        raise InputError(
            f"The end-member '{names[is_featureless.argmax()]}' is featureless under this "
            "criterion. Leave it out, or use SumSpec."
        )
    if len(names) < 2:
        return
    units = features / sizes[:, None]
    for member in reversed(range(shown)):
        others = np.delete(np.arange(len(names)), member)
        shares = np.linalg.lstsq(units[others].T, units[member], rcond=None)[0]
        unexplained = np.linalg.norm(units[member] - shares @ units[others])
        rival = names[others[np.abs(shares).argmax()]]
        if unexplained < 1e-6:
            raise InputError(
                f"The end-member '{names[member]}' repeats '{rival}', or is a mixture of others. "
                "Leave one out."
            )
        if unexplained < _CONFUSABLE:
            progress.warn(
                f"'{names[member]}' can hardly be told apart from the other end-members, chiefly "
                f"'{rival}', so its abundance is unreliable."
            )


def unmix_image(
    image: Image, unmixer: Unmixer, scale: float, sink: Sink, progress: Progress
) -> None:
    """Unmix an image block by block, and hand each block's result to a sink.

    Parameters
    ----------
    image : Image
        The end-members' bands and no others, as from `cube.image(references.bands)`.
    unmixer : Unmixer
        The end-members and the criterion.
    scale : float
        The image's value for a reflectance of 1, such as 1 or 10,000.
    sink : callable
        Called as `sink(window, values)` for each block. `window` is a pair of slices, for rows and
        columns. `values` are those of `Unmixer.solve`, as (end-members + 2, rows, columns).
    progress : Progress
        For progress, messages and Cancel.

    Returns
    -------
    None
        The results go to the sink.
    """
    valid = 0
    blocks = stream(image, progress)
    block_progresses = progress.split(len(image.windows()))
    for (window, block), block_progress in zip(blocks, block_progresses):
        # The scaled block is a large copy, which a name would keep alive.
        result = unmixer.solve(block if scale == 1 else block / np.float64(scale), block_progress)
        valid += np.count_nonzero(np.isfinite(result[0]))
        sink(window, result)
    report_coverage(valid, image, progress)
