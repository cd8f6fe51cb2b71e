"""Variogram models, in gstat's conventions, for one variable or several."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..options.choices import MODELS
from .covariance import StructureShapes, add_covariances, matern_table

_KINDS = {kind: number for number, kind in enumerate(MODELS)}


@dataclass(frozen=True)
class Structure:
    """One term's shape. The major axis is `angle` degrees clockwise from north, and `ratio` is minor over major range.

    `Lin` with a range of 0 rises by its sill for each metre, without bound. `kappa` is the smoothness of `Mat`.
    """

    kind: str
    range: float = 0.0
    angle: float = 0.0
    ratio: float = 1.0
    kappa: float = 0.5

    def __post_init__(self) -> None:
        if self.kind not in MODELS:
            raise InputError(f"'{self.kind}' is not a variogram model. Use {', '.join(MODELS)}.")
        if not (1e-9 < self.range < 1e15 or (self.range == 0 and self.kind in ("Nug", "Lin"))):
            raise InputError(
                f"The range of {self.kind} must be above zero, as in {self.kind}(900)."
            )
        if not 1e-12 <= self.ratio <= 1 or not np.isfinite(self.angle):
            raise InputError(
                f"The anisotropy ratio is minor over major range, above 0 and at most 1, not {self.ratio:g}."
            )
        if not 0.1 <= self.kappa <= 10:
            raise InputError(f"The smoothness kappa must be from 0.1 to 10, not {self.kappa:g}.")

    @property
    def is_unbounded(self) -> bool:
        return self.kind == "Lin" and self.range == 0

    @property
    def is_capped_line(self) -> bool:
        """A valid covariance along a line, but not in the plane."""
        return self.kind == "Lin" and self.range > 0

    @property
    def is_smooth(self) -> bool:
        """So smooth that kriging is unstable without a nugget."""
        return self.kind == "Gau" or self.kappa > 1

    def semivariance(self, east: Array, north: Array) -> Array:
        """For a sill of one."""
        if self.is_unbounded:
            span = 2 * float(np.hypot(east, north).max(initial=1.0)) / self.ratio
            return span * replace(self, range=span).semivariance(east, north)
        return 1 - single(((1.0, self),)).covariances(east, north)


@dataclass(frozen=True)
class Variogram:
    """`sills` is (structures, variables, variables), and `names` the variables, if there are several."""

    structures: tuple[Structure, ...]
    sills: Array
    names: tuple[str, ...] = ()

    @property
    def sill(self) -> float:
        """Of the first variable."""
        return float(self.sills[:, 0, 0].sum())

    @property
    def nugget(self) -> float:
        return float(
            sum(
                sill
                for sill, part in zip(self.sills[:, 0, 0], self.structures)
                if part.kind == "Nug"
            )
        )

    def semivariance(self, east: Array, north: Array, first: int = 0, second: int = 0) -> Array:
        parts = [
            sill * part.semivariance(east, north)
            for sill, part in zip(self.sills[:, first, second], self.structures)
        ]
        return np.asarray(np.sum(parts, axis=0))

    def bounded(self, *point_sets: Array) -> Variogram:
        """The same model between these points, but with a sill, so that it has covariances."""
        corners = np.vstack(
            [
                side(points, axis=0)
                for points in point_sets
                if len(points)
                for side in (np.min, np.max)
            ]
        )
        span = 2 * float(np.linalg.norm(np.ptp(corners, axis=0))) + 1.0
        spans = np.array(
            [span / part.ratio if part.is_unbounded else 1.0 for part in self.structures]
        )
        structures = tuple(
            replace(part, range=own) if part.is_unbounded else part
            for part, own in zip(self.structures, spans)
        )
        return replace(self, structures=structures, sills=self.sills * spans[:, None, None])

    def without_nugget(self) -> Variogram:
        return replace(
            self,
            sills=self.sills
            * np.array([part.kind != "Nug" for part in self.structures])[:, None, None],
        )

    def with_nugget(self, share: float) -> Variogram:
        """With a further nugget of this share of each variable's sill."""
        extra = share * np.diag(np.diag(self.sills.sum(axis=0)))
        return replace(
            self,
            structures=(*self.structures, Structure("Nug")),
            sills=np.concatenate([self.sills, extra[None]]),
        )

    @cached_property
    def shapes(self) -> StructureShapes:
        """The structures as the kernels take them. The model must be bounded."""
        axes = []
        for part in self.structures:
            sine, cosine = np.sin(np.radians(part.angle)), np.cos(np.radians(part.angle))
            axes.append(
                np.array([sine, cosine, cosine / part.ratio, -sine / part.ratio])
                / (part.range or 1.0)
            )
        has_matern = any(part.kind == "Mat" for part in self.structures)
        tables = [
            matern_table(part.kappa) if has_matern else np.zeros((2, 1)) for part in self.structures
        ]
        return StructureShapes(
            np.array([_KINDS[part.kind] for part in self.structures], np.int64),
            np.array(axes),
            np.array(tables),
        )

    def covariances(
        self, east: Array, north: Array, first: Array | int = 0, second: Array | int = 0
    ) -> Array:
        """At lags of any shape. The variables at the two ends broadcast against them."""
        shape = np.shape(east)
        east, north = (np.ascontiguousarray(lags, float).reshape(-1) for lags in (east, north))
        totals, scratch, no_blur = np.zeros(len(east)), np.empty(len(east)), np.empty(0)
        for number, sills in enumerate(self.sills):
            if sills.size == 1 or np.ndim(first) + np.ndim(second) == 0:
                sill = sills[0, 0] if sills.size == 1 else sills[first, second]
                add_covariances(
                    self.shapes, number, float(sill), east, north, no_blur, scratch, totals
                )
            else:
                own = np.zeros(len(east))
                add_covariances(self.shapes, number, 1.0, east, north, no_blur, scratch, own)
                totals += (own.reshape(shape) * sills[first, second]).reshape(-1)
        return totals.reshape(shape)

    def between(
        self,
        rows: Array,
        columns: Array,
        row_variables: Array | None = None,
        column_variables: Array | None = None,
    ) -> Array:
        """The matrix of covariances between two sets of points, which are of the first variable unless told."""
        matrix = np.empty((len(rows), len(columns)))
        x, y = np.ascontiguousarray(columns.T)
        step = max(20_000 // max(len(columns), 1), 1)
        for start in range(0, len(rows), step):
            part = slice(start, start + step)
            first = 0 if row_variables is None else row_variables[part, None]
            second = 0 if column_variables is None else column_variables
            matrix[part] = self.covariances(x - rows[part, :1], y - rows[part, 1:], first, second)
        return matrix


def single(terms: tuple[tuple[float, Structure], ...]) -> Variogram:
    """A model of one variable, from its sills and structures."""
    return Variogram(
        tuple(part for _, part in terms),
        np.array([sill for sill, _ in terms], float).reshape(-1, 1, 1),
    )
