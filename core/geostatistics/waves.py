"""Random fields with a given variogram, as sums of waves (Chilès and Delfiner 2012, section 7.5).

Unlike a Fourier transform of a padded grid, a sum of waves is exact at samples that lie between or beyond the cells,
and needs no padding for a long range or a variogram with no sill. On a grid it is one matrix product.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import sici, spherical_jn

from ..errors import InputError
from ..numerics.arrays import Array
from ..numerics.matrices import multiply
from .models import Structure, Variogram

# Kriging errors lie in the short waves, which hold little of the variance. So each tenfold range of frequencies gets
# as many waves, and not each equal share of the variance.
_WAVES_PER_DECADE = 48
_NODES = 20_000


@dataclass(frozen=True)
class RandomField:
    """The sum of amplitude × cos(frequency · place + phase)."""

    frequencies: Array
    amplitudes: Array
    phases: Array

    def at(self, points: Array) -> Array:
        angles = _wrapped(multiply(points, self.frequencies.T) + self.phases)
        return np.asarray(np.einsum("ij,j->i", np.cos(angles), self.amplitudes))

    def averaged(self, offsets: Array) -> RandomField:
        """Over offsets that are symmetric about zero."""
        return RandomField(
            self.frequencies,
            self.amplitudes * np.cos(offsets @ self.frequencies.T).mean(axis=0),
            self.phases,
        )

    def on_lattice(self, cell_vectors: Array, shape: tuple[int, int]) -> Array:
        """At `cell_vectors @ (column, row)`."""
        across, down = (self.frequencies @ cell_vectors).T
        rows = _wrapped(np.outer(np.arange(shape[0]), down) + self.phases)
        columns, amplitudes = (
            _wrapped(np.outer(across, np.arange(shape[1]))),
            self.amplitudes.astype(np.float32),
        )
        left = np.hstack([np.cos(rows) * amplitudes, np.sin(rows) * -amplitudes])
        return multiply(left, np.vstack([np.cos(columns), np.sin(columns)]))


def _wrapped(angles: Array) -> Array:
    """Within a turn, where single precision is enough and its sines are several times quicker."""
    return np.asarray(angles - 2 * np.pi * np.rint(angles / (2 * np.pi)), np.float32)


class WaveSpectrum:
    """A variogram's waves for a region `extent` metres across. What is shorter than `detail` metres is `noise`."""

    def __init__(self, model: Variogram, extent: float, detail: float) -> None:
        self.noise, self._parts = model.nugget, []
        for part, sill in zip(model.structures, model.sills[:, 0, 0]):
            if part.is_capped_line:
                raise InputError(
                    "A linear model with a range cannot be simulated. Use Sph, or Lin(0)."
                )
            if part.kind == "Nug" or sill == 0:
                continue
            lowest = (
                0.01 / max(extent / part.ratio, 1e-9)
                if part.is_unbounded
                else 0.03 / max(part.range, detail)
            )
            nodes = np.geomspace(lowest, max(1 / detail, 10 * lowest), _NODES)
            beyond = sill * _variance_beyond(part, nodes)
            count = int(np.ceil(_WAVES_PER_DECADE * np.log10(nodes[-1] / nodes[0])))
            self._parts.append(
                (part, nodes, beyond, beyond[np.linspace(0, _NODES - 1, count + 1).astype(int)])
            )
            self.noise += float(beyond[-1])

    def draw(self, generator: np.random.Generator) -> RandomField:
        frequencies, variances = [np.zeros((1, 2))], [np.zeros(1)]
        for part, nodes, beyond, edges in self._parts:
            # Not minus np.diff, which gives -0.0 between equal edges: `rayleigh` refuses that as negative.
            shares = np.maximum(edges[:-1] - edges[1:], 0)
            variances.append(shares)
            lengths = np.interp(generator.random(len(shares)) * shares - edges[:-1], -beyond, nodes)
            if part.kind == "Sph":
                # Its spectrum is that of a ball in space, of which the ground is a slice.
                lengths *= np.sqrt(1 - generator.random(len(shares)) ** 2)
            # Steps of the golden angle give waves of like length unlike directions.
            turns = np.pi * (generator.random() + 0.6180339887 * np.arange(len(shares)))
            sine, cosine = np.sin(np.radians(part.angle)), np.cos(np.radians(part.angle))
            axes = np.array([[sine, cosine], [cosine / part.ratio, -sine / part.ratio]])
            frequencies.append(
                lengths[:, None] * np.column_stack([np.cos(turns), np.sin(turns)]) @ axes
            )
        deviations = np.sqrt(np.concatenate(variances))
        return RandomField(
            np.vstack(frequencies),
            generator.rayleigh(deviations),
            generator.uniform(0, 2 * np.pi, len(deviations)),
        )


def _variance_beyond(part: Structure, frequencies: Array) -> Array:
    """The share of a unit sill in waves of higher frequency. The lowest frequency takes in all that are lower."""
    if part.is_unbounded:
        return np.asarray(1 / frequencies)
    scaled = frequencies * part.range
    if part.kind == "Sph":
        beyond = 1 - _ball_share(scaled / 2)
    else:
        power = 0.5 if part.kind == "Exp" else part.kappa
        beyond = np.exp(-(scaled**2) / 4) if part.kind == "Gau" else (1 + scaled**2) ** -power
    return np.append(1.0, np.minimum.accumulate(np.maximum(beyond[1:], 1e-15)))


def _ball_share(x: Array) -> Array:
    """The integral from 0 of a ball's squared transform, 6 j₁²(x) / π."""
    first, second = spherical_jn(0, x), spherical_jn(1, x)
    return np.asarray(2 / np.pi * (sici(2 * x)[0] - x * (2 * first**2 + second**2)))
