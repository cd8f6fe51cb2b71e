"""Conditional simulation: the kriged map, plus the error that kriging makes on a random field like the real one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import Array
from ..numerics.matrices import multiply
from ..progress import Progress
from ..runtime.parallel import run_chunks
from .covariance import SAME_PLACE
from .models import Variogram
from .system import KrigingSystem, Observations, Support
from .waves import WaveSpectrum

# Of the realisations that are held at once, and of a run of cells that is worked on.
_MOST_VALUES, _RUN_VALUES = 60_000_000, 400_000


@dataclass(frozen=True)
class Lattice:
    """Cells at `cell_vectors @ (column, row)`, with their drift `terms`. Rows and columns count from 0."""

    cell_vectors: Array
    rows: Array
    columns: Array
    terms: Array

    @cached_property
    def points(self) -> Array:
        return np.asarray(np.column_stack([self.columns, self.rows]) @ self.cell_vectors.T)

    @cached_property
    def shape(self) -> tuple[int, int]:
        return int(self.rows.max()) + 1, int(self.columns.max()) + 1


class Simulation:
    """Kriging errors on a lattice, from all the samples. With `offsets` they are those of the cells' means."""

    def __init__(
        self, observations: Observations, model: Variogram, lattice: Lattice, offsets: Array | None
    ) -> None:
        self.lattice, self._offsets, self._samples = lattice, offsets, observations.points
        self.model = model.bounded(observations.points, lattice.points)
        self.system, self.support = (
            KrigingSystem(observations, self.model),
            Support(self.model, offsets),
        )
        self._given = model

    @cached_property
    def _spectrum(self) -> WaveSpectrum:
        corners = np.vstack(
            [self._samples, self.lattice.points.min(axis=0), self.lattice.points.max(axis=0)]
        )
        sides = np.linalg.norm(self.lattice.cell_vectors, axis=0)
        spacing = np.median(cKDTree(self._samples).query(self._samples, 2)[0][:, 1])
        return WaveSpectrum(
            self._given,
            float(np.linalg.norm(np.ptp(corners, axis=0)) + sides.max()),
            min(*sides, spacing) / 30,
        )

    def covariances(self, cells: slice | Array) -> Array:
        """With the samples, as (cells, samples)."""
        points, (x, y) = self.lattice.points[cells], np.ascontiguousarray(self._samples.T)
        matrix, step = np.empty((len(points), len(x))), max(32_768 // len(x), 1)
        for start in range(0, len(points), step):
            part = slice(start, start + step)
            matrix[part] = self.support.covariances(x - points[part, :1], y - points[part, 1:], 0)
        return matrix

    def run(
        self, count: int, seed: int, summary: Callable[[slice, Array], Array], progress: Progress
    ) -> Array:
        """The sum over runs of cells of `summary`, which takes their errors as (cells, realisations), and returns
        anything with the realisations on its last axis.
        """
        size = len(self.lattice.rows)
        batches = np.array_split(np.arange(count), min(-(-count * size // _MOST_VALUES), count))
        spans, shared = progress.split(len(batches)), self._shared_places()
        parts = [
            self._batch(numbers, seed, shared, summary, span)
            for numbers, span in zip(batches, spans)
        ]
        return np.concatenate(parts, axis=-1)

    def _shared_places(self) -> tuple[Array, Array]:
        """The samples that lie on a cell's very centre, and so share its nugget; and those cells."""
        lattice = self.lattice
        places = np.rint(np.linalg.solve(lattice.cell_vectors, self._samples.T))
        is_centred = (
            np.linalg.norm((lattice.cell_vectors @ places).T - self._samples, axis=1) < SAME_PLACE
        )
        is_centred &= (places[0] >= 0) & (places[0] < lattice.shape[1]) & (self._offsets is None)
        numbers, own = (
            lattice.rows * lattice.shape[1] + lattice.columns,
            places[1] * lattice.shape[1] + places[0],
        )
        cells = np.minimum(np.searchsorted(numbers, own), len(numbers) - 1)
        samples = np.flatnonzero(is_centred & (numbers[cells] == own))
        return samples, cells[samples]

    def _batch(
        self,
        numbers: Array,
        seed: int,
        shared: tuple[Array, Array],
        summary: Callable[[slice, Array], Array],
        progress: Progress,
    ) -> Array:
        lattice, spectrum, stage = (
            self.lattice,
            self._spectrum,
            progress.stages(fields=1, conditioning=1),
        )
        cells = lattice.rows * lattice.shape[1] + lattice.columns
        fields, at_samples = (
            np.empty((len(numbers), len(cells)), np.float32),
            np.empty((len(numbers), len(self._samples))),
        )
        deviation = np.float32(np.sqrt(spectrum.noise))

        def draw(chunk: slice) -> None:
            generator, at = np.random.default_rng([seed, int(numbers[chunk.start])]), chunk.start
            field = spectrum.draw(generator)
            at_samples[at] = field.at(self._samples) + deviation * generator.standard_normal(
                len(self._samples)
            )
            field = field if self._offsets is None else field.averaged(self._offsets)
            values = field.on_lattice(lattice.cell_vectors, lattice.shape).ravel()
            fields[at] = values if len(cells) == len(values) else values[cells]
            if self._offsets is None:
                fields[at] += deviation * generator.standard_normal(len(cells), np.float32)
            at_samples[at, shared[0]] = fields[at, shared[1]]

        run_chunks(draw, len(numbers), 1, stage.fields)
        weights, coefficients = self.system.dual(at_samples.T)
        both = np.vstack([weights, coefficients])

        def condition(run: slice) -> Array:
            kriged = multiply(np.hstack([self.covariances(run), lattice.terms[run]]), both)
            return summary(run, np.subtract(fields[:, run].T, kriged, dtype=np.float32))

        step = max(_RUN_VALUES // max(len(numbers), len(self._samples)), 256)

        def gather(part: slice) -> Array:
            runs = (
                slice(start, min(start + step, part.stop))
                for start in range(part.start, part.stop, step)
            )
            return np.asarray(sum(map(condition, runs)))

        return np.asarray(
            sum(run_chunks(gather, len(cells), max(step, len(cells) // 40), stage.conditioning))
        )
