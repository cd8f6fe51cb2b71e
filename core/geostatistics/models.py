"""Variogram models, in gstat's conventions, for one variable or several."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..options.choices import MODELS
from .covariance import StructureShapes, add_covariances, matern_table

_KIND_NUMBERS = {kind: number for number, kind in enumerate(MODELS)}
_COVARIANCES_PER_BATCH = 20_000


@dataclass(frozen=True)
class Structure:
    """The shape of one term of a variogram model.

    The major axis is `angle` degrees clockwise from north, and `ratio` is minor over major range.
    `Lin` with a range of 0 rises by its sill for each metre, without bound. `kappa` is the
    smoothness of `Mat`.
    """

    kind: str
    range: float = 0.0
    angle: float = 0.0
    ratio: float = 1.0
    kappa: float = 0.5

    def __post_init__(self) -> None:
        if self.kind not in MODELS:
            raise InputError(f"'{self.kind}' is not a variogram model. Use {', '.join(MODELS)}.")
        needs_no_range = self.range == 0 and self.kind in ("Nug", "Lin")
        if not (1e-9 < self.range < 1e15 or needs_no_range):
            raise InputError(
                f"The range of {self.kind} must be above zero, as in {self.kind}(900)."
            )
        if not 1e-12 <= self.ratio <= 1 or not np.isfinite(self.angle):
            raise InputError(
                "The anisotropy ratio is minor over major range, above 0 and at most 1, not "
                f"{self.ratio:g}."
            )
        if not 0.1 <= self.kappa <= 10:
            raise InputError(f"The smoothness kappa must be from 0.1 to 10, not {self.kappa:g}.")

    @property
    def is_unbounded(self) -> bool:
        """Whether it rises for ever, and so has no covariance."""
        return self.kind == "Lin" and self.range == 0

    @property
    def is_capped_line(self) -> bool:
        """Whether it is linear up to a sill, which is valid along a line but not in the plane."""
        return self.kind == "Lin" and self.range > 0

    @property
    def is_smooth(self) -> bool:
        """Whether it is so smooth that kriging is unstable without a nugget."""
        return self.kind == "Gau" or self.kappa > 1

    def semivariance(self, east: Array, north: Array) -> Array:
        """The semivariance at these lags, for a sill of one."""
        if self.is_unbounded:
            # The same slope, up to a range that is beyond every lag.
            span = 2 * float(np.hypot(east, north).max(initial=1.0)) / self.ratio
            return span * replace(self, range=span).semivariance(east, north)
        return 1 - self.with_unit_sill().covariances(east, north)

    def with_unit_sill(self) -> Variogram:
        """A model of this structure alone, whose covariances are its correlations."""
        return Variogram((self,), np.ones((1, 1, 1)))


@dataclass(frozen=True)
class Variogram:
    """A variogram model: a sum of structures, each with its sills.

    `sills` is (structures, variables, variables), and `names` the variables, if there are several.
    """

    structures: tuple[Structure, ...]
    sills: Array
    names: tuple[str, ...] = ()

    @property
    def sill(self) -> float:
        """The total sill of the first variable."""
        return float(self.sills[:, 0, 0].sum())

    @property
    def nugget(self) -> float:
        """The nugget of the first variable."""
        terms = zip(self.sills[:, 0, 0], self.structures)
        return float(sum(sill for sill, structure in terms if structure.kind == "Nug"))

    def semivariance(self, east: Array, north: Array, first: int = 0, second: int = 0) -> Array:
        """The semivariance at these lags, of one variable or between two."""
        terms = zip(self.sills[:, first, second], self.structures)
        semivariances = [sill * structure.semivariance(east, north) for sill, structure in terms]
        return np.asarray(np.sum(semivariances, axis=0))

    def bounded(self, *point_sets: Array) -> Variogram:
        """The same model between these points, but with a sill, so that it has covariances."""
        corners = []
        for points in point_sets:
            if len(points):
                corners.append(np.min(points, axis=0))
                corners.append(np.max(points, axis=0))
        diagonal = float(np.linalg.norm(np.ptp(np.vstack(corners), axis=0)))
        span = 2 * diagonal + 1.0
        structures = list(self.structures)
        sill_factors = np.ones(len(structures))
        for index, structure in enumerate(self.structures):
            if structure.is_unbounded:
                # Its sill is a slope, which is multiplied by the range that it now gets.
                sill_factors[index] = span / structure.ratio
                structures[index] = replace(structure, range=sill_factors[index])
        sills = self.sills * sill_factors[:, None, None]
        return replace(self, structures=tuple(structures), sills=sills)

    def without_nugget(self) -> Variogram:
        """The same model, with the sills of its nugget set to zero."""
        factors = np.array([0 if structure.kind == "Nug" else 1 for structure in self.structures])
        return replace(self, sills=self.sills * factors[:, None, None])

    def with_nugget(self, share: float) -> Variogram:
        """The same model, with a further nugget of this share of each variable's sill."""
        total_sills = np.diag(self.sills.sum(axis=0))
        nugget_sills = share * np.diag(total_sills)
        return replace(
            self,
            structures=(*self.structures, Structure("Nug")),
            sills=np.concatenate([self.sills, nugget_sills[None]]),
        )

    @cached_property
    def shapes(self) -> StructureShapes:
        """The structures as the kernels take them. The model must be bounded."""
        has_matern = any(structure.kind == "Mat" for structure in self.structures)
        kinds = []
        axes = []
        tables = []
        for structure in self.structures:
            kinds.append(_KIND_NUMBERS[structure.kind])
            sine = np.sin(np.radians(structure.angle))
            cosine = np.cos(np.radians(structure.angle))
            directions = np.array([sine, cosine, cosine / structure.ratio, -sine / structure.ratio])
            axes.append(directions / (structure.range or 1.0))
            # The tables make one array, so if any structure needs one, all get one.
            tables.append(matern_table(structure.kappa) if has_matern else np.zeros((2, 1)))
        return StructureShapes(
            kinds=np.array(kinds, np.int64), axes=np.array(axes), tables=np.array(tables)
        )

    def covariances(
        self, east: Array, north: Array, first: Array | int = 0, second: Array | int = 0
    ) -> Array:
        """The covariances at lags of any shape.

        `first` and `second` are the variables at the two ends, and broadcast against the lags.
        """
        shape = np.shape(east)
        east = np.ascontiguousarray(east, float).reshape(-1)
        north = np.ascontiguousarray(north, float).reshape(-1)
        totals = np.zeros(len(east))
        squares = np.empty(len(east))
        no_blur = np.empty(0)
        for number, sills in enumerate(self.sills):
            if sills.size == 1 or np.ndim(first) + np.ndim(second) == 0:
                # Every lag has the same sill.
                sill = float(sills[0, 0] if sills.size == 1 else sills[first, second])
                add_covariances(self.shapes, number, sill, east, north, no_blur, squares, totals)
            else:
                correlations = np.zeros(len(east))
                add_covariances(
                    self.shapes, number, 1.0, east, north, no_blur, squares, correlations
                )
                totals += (correlations.reshape(shape) * sills[first, second]).reshape(-1)
        return totals.reshape(shape)

    def between(
        self,
        rows: Array,
        columns: Array,
        row_variables: Array | None = None,
        column_variables: Array | None = None,
    ) -> Array:
        """The matrix of covariances between two sets of points.

        The points are of the first variable, unless their variables are given.
        """
        matrix = np.empty((len(rows), len(columns)))
        x, y = np.ascontiguousarray(columns.T)
        batch_size = max(_COVARIANCES_PER_BATCH // max(len(columns), 1), 1)
        for start in range(0, len(rows), batch_size):
            batch = slice(start, start + batch_size)
            first = 0 if row_variables is None else row_variables[batch, None]
            second = 0 if column_variables is None else column_variables
            matrix[batch] = self.covariances(
                x - rows[batch, :1], y - rows[batch, 1:], first, second
            )
        return matrix


def univariate_model(terms: Sequence[tuple[float, Structure]]) -> Variogram:
    """A model of one variable, from its sills and structures."""
    structures = tuple(structure for _, structure in terms)
    sills = np.array([sill for sill, _ in terms], float)
    return Variogram(structures, sills.reshape(-1, 1, 1))
