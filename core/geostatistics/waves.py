"""Random fields with a given variogram, as sums of waves (Chilès and Delfiner 2012, section 7.5).

Unlike a Fourier transform of a padded grid, a sum of waves is exact at samples that lie between or
beyond the cells, and needs no padding for a long range or a variogram with no sill. On a grid it is
one matrix product.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import sici, spherical_jn

from ..errors import InputError
from ..numerics.arrays import Array
from ..numerics.matrices import multiply
from .models import Structure, Variogram

# Kriging errors lie in the short waves, which hold little of the variance. So each tenfold range of
# frequencies gets as many waves, and not each equal share of the variance.
_WAVES_PER_DECADE = 48
_NODES = 20_000
_GOLDEN_SECTION = 0.6180339887


@dataclass(frozen=True)
class RandomField:
    """The sum of amplitude × cos(frequency · place + phase)."""

    frequencies: Array
    amplitudes: Array
    phases: Array

    def at_points(self, points: Array) -> Array:
        """The field's values at any points."""
        angles = _wrapped(multiply(points, self.frequencies.T) + self.phases)
        return np.asarray(np.einsum("ij,j->i", np.cos(angles), self.amplitudes))

    def averaged(self, offsets: Array) -> RandomField:
        """The field's moving average over offsets that are symmetric about zero."""
        damping = np.cos(offsets @ self.frequencies.T).mean(axis=0)
        return RandomField(self.frequencies, self.amplitudes * damping, self.phases)

    def on_lattice(self, cell_vectors: Array, shape: tuple[int, int]) -> Array:
        """The field's values at `cell_vectors @ (column, row)`, as (rows, columns)."""
        per_column, per_row = (self.frequencies @ cell_vectors).T
        row_angles = _wrapped(np.outer(np.arange(shape[0]), per_row) + self.phases)
        column_angles = _wrapped(np.outer(per_column, np.arange(shape[1])))
        amplitudes = self.amplitudes.astype(np.float32)
        # cos(a + b) = cos(a) cos(b) - sin(a) sin(b).
        by_row = np.hstack([np.cos(row_angles) * amplitudes, np.sin(row_angles) * -amplitudes])
        by_column = np.vstack([np.cos(column_angles), np.sin(column_angles)])
        return multiply(by_row, by_column)


def _wrapped(angles: Array) -> Array:
    """The angles within a turn, where single precision is enough.

    Its sines are several times quicker.
    """
    return np.asarray(angles - 2 * np.pi * np.rint(angles / (2 * np.pi)), np.float32)


@dataclass(frozen=True)
class _StructureSpectrum:
    """One structure's variance in waves beyond each of some rising `frequencies`.

    They are parted into bands of one wave each, and `band_edges` is that variance at their edges.
    """

    structure: Structure
    frequencies: Array
    variance_beyond: Array
    band_edges: Array

    def draw(self, generator: np.random.Generator) -> tuple[Array, Array]:
        """A random wave in each band: their frequencies as (waves, 2), and their variances."""
        structure = self.structure
        edges = self.band_edges
        # Not minus np.diff, which gives -0.0 between equal edges: `rayleigh` refuses that as
        # negative.
        variances = np.maximum(edges[:-1] - edges[1:], 0)
        count = len(variances)
        # The variance beyond falls with frequency, and np.interp needs it to rise.
        drawn_levels = generator.random(count) * variances - edges[:-1]
        magnitudes = np.interp(drawn_levels, -self.variance_beyond, self.frequencies)
        if structure.kind == "Sph":
            # Its spectrum is that of a ball in space, of which the ground is a slice.
            magnitudes *= np.sqrt(1 - generator.random(count) ** 2)
        # Steps of the golden angle give waves of like length unlike directions.
        angles = np.pi * (generator.random() + _GOLDEN_SECTION * np.arange(count))
        isotropic = magnitudes[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
        sine = np.sin(np.radians(structure.angle))
        cosine = np.cos(np.radians(structure.angle))
        axes = np.array([[sine, cosine], [cosine / structure.ratio, -sine / structure.ratio]])
        return isotropic @ axes, variances


class WaveSpectrum:
    """A variogram's waves for a region `extent` metres across.

    What is shorter than `detail` metres is `noise`.
    """

    def __init__(self, model: Variogram, extent: float, detail: float) -> None:
        self.noise = model.nugget
        self._spectra = []
        for structure, sill in zip(model.structures, model.sills[:, 0, 0]):
            if structure.is_capped_line:
                raise InputError(
                    "A linear model with a range cannot be simulated. Use Sph, or Lin(0)."
                )
            if structure.kind == "Nug" or sill == 0:
                continue
            if structure.is_unbounded:
                lowest = 0.01 / max(extent / structure.ratio, 1e-9)
            else:
                lowest = 0.03 / max(structure.range, detail)
            highest = max(1 / detail, 10 * lowest)
            frequencies = np.geomspace(lowest, highest, _NODES)
            variance_beyond = sill * _share_beyond(structure, frequencies)
            decades = np.log10(frequencies[-1] / frequencies[0])
            wave_count = int(np.ceil(_WAVES_PER_DECADE * decades))
            edge_nodes = np.linspace(0, _NODES - 1, wave_count + 1).astype(int)
            spectrum = _StructureSpectrum(
                structure, frequencies, variance_beyond, band_edges=variance_beyond[edge_nodes]
            )
            self._spectra.append(spectrum)
            self.noise += float(variance_beyond[-1])

    def draw(self, generator: np.random.Generator) -> RandomField:
        """One random field, without the noise."""
        # A wave of no variance, so that pure nugget has one too.
        frequencies: list[Array] = [np.zeros((1, 2))]
        variances: list[Array] = [np.zeros(1)]
        for spectrum in self._spectra:
            wave_frequencies, wave_variances = spectrum.draw(generator)
            frequencies.append(wave_frequencies)
            variances.append(wave_variances)
        deviations = np.sqrt(np.concatenate(variances))
        amplitudes = generator.rayleigh(deviations)
        phases = generator.uniform(0, 2 * np.pi, len(deviations))
        return RandomField(np.vstack(frequencies), amplitudes, phases)


def _share_beyond(structure: Structure, frequencies: Array) -> Array:
    """The share of a unit sill in waves of higher frequency.

    The lowest frequency takes in all that are lower.
    """
    if structure.is_unbounded:
        return np.asarray(1 / frequencies)
    scaled = frequencies * structure.range
    if structure.kind == "Sph":
        beyond = 1 - _ball_share(scaled / 2)
    elif structure.kind == "Gau":
        beyond = np.exp(-(scaled**2) / 4)
    else:
        # The exponential model is the Matérn with a smoothness of a half.
        kappa = 0.5 if structure.kind == "Exp" else structure.kappa
        beyond = (1 + scaled**2) ** -kappa
    never_rising = np.minimum.accumulate(np.maximum(beyond[1:], 1e-15))
    return np.append(1.0, never_rising)


def _ball_share(x: Array) -> Array:
    """The integral from 0 of a ball's squared transform, 6 j₁²(x) / π."""
    j0 = spherical_jn(0, x)
    j1 = spherical_jn(1, x)
    sine_integral, _ = sici(2 * x)
    return np.asarray(2 / np.pi * (sine_integral - x * (2 * j0**2 + j1**2)))
