"""Delaunay neighbours of samples, and of any other point (Nielsen 1994, section 1.8.1)."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import Delaunay

from ..errors import InputError
from ..numerics.arrays import Array
from ..words import by_count


def are_collinear(points: Array) -> bool:
    """Whether the points lie on one line, as fewer than three always do."""
    singular_values = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return len(points) < 3 or bool(singular_values[1] <= 1e-7 * singular_values[0])


class Triangulation:
    """The Delaunay triangulation of the samples.

    Sets of neighbours are sparse matrices, with a row for each point asked about and a column for
    each sample.
    """

    def __init__(self, points: Array) -> None:
        if are_collinear(points):
            raise InputError(
                "The samples are collinear, or fewer than three, so they have no Delaunay "
                "neighbours."
            )
        self._origin = points.mean(axis=0)
        mesh = Delaunay(points - self._origin)
        duplicates = len(mesh.coplanar)
        if duplicates:
            raise InputError(
                f"{duplicates} {by_count(duplicates, 'sample duplicates', 'samples duplicate')} "
                "another's place too nearly to be triangulated. Merge them."
            )
        self._mesh = mesh
        starts, neighbours = mesh.vertex_neighbor_vertices
        self.adjacency = csr_matrix(
            (np.ones(len(neighbours), bool), neighbours, starts), shape=(len(points), len(points))
        )
        self._centres, self._radii = _circumcircles(mesh)

        # Each edge of the hull has its triangle, its two ends, and the normal that points outwards.
        self._hull_triangles, opposite_corners = np.nonzero(mesh.neighbors < 0)
        end_corners = (opposite_corners[:, None] + [1, 2]) % 3
        self._hull_ends = mesh.simplices[self._hull_triangles[:, None], end_corners]
        along_edges = np.diff(mesh.points[self._hull_ends], axis=1)[:, 0]
        normals = along_edges[:, ::-1] * np.array([1, -1])
        levels = (normals * mesh.points[self._hull_ends[:, 0]]).sum(axis=1)
        self._normals = normals * np.sign(levels)[:, None]
        self._levels = np.abs(levels)
        # Built at first use otherwise, which is not safe between threads.
        mesh.find_simplex(np.zeros(2))

    def around(self, targets: Array) -> Any:
        """The samples that each target would be joined to, were it added.

        Those are the corners of the triangles whose circumcircles hold it, and the ends of the
        hull's edges that face it.
        """
        mesh = self._mesh
        targets = targets - self._origin
        outside_targets, facing_edges = np.nonzero(targets @ self._normals.T > self._levels)
        containing = mesh.find_simplex(targets)
        inside_targets = np.flatnonzero(containing >= 0)
        held_targets, triangles = self._circles_holding(
            targets,
            rows=np.concatenate([inside_targets, outside_targets]),
            triangles=np.concatenate(
                [containing[inside_targets], self._hull_triangles[facing_edges]]
            ),
        )
        rows = np.concatenate([np.repeat(held_targets, 3), np.repeat(outside_targets, 2)])
        corners = mesh.simplices[triangles].ravel()
        edge_ends = self._hull_ends[facing_edges].ravel()
        columns = np.concatenate([corners, edge_ends])
        return csr_matrix(
            (np.ones(len(rows), bool), (rows, columns)), shape=(len(targets), len(mesh.points))
        )

    def _circles_holding(
        self, targets: Array, rows: Array, triangles: Array
    ) -> tuple[Array, Array]:
        """Every target's row, paired with each triangle whose circumcircle holds it.

        The search spreads to neighbouring triangles from the pairs that are given.
        """
        places = _as_complex(targets)
        triangle_count = len(self._mesh.simplices)
        # A pair of a row and a triangle is kept as one number.
        frontier = np.unique(rows * triangle_count + triangles)
        holding = np.empty(0, np.int64)
        while len(frontier):
            rows, triangles = np.divmod(frontier, triangle_count)
            distances = np.abs(places[rows] - self._centres[triangles])
            # A flat triangle's circle may be NaN, and then holds everything.
            holds = ~(distances > self._radii[triangles] * (1 + 1e-10))
            holding = np.concatenate([holding, frontier[holds]])
            adjacent = self._mesh.neighbors[triangles[holds]]
            adjacent_pairs = rows[holds, None] * triangle_count + adjacent
            frontier = np.setdiff1d(adjacent_pairs[adjacent >= 0], holding)
        return np.divmod(holding, triangle_count)

    def widen(self, neighbours: Any, order: int) -> Any:
        """First-order neighbours, with their neighbours up to this order."""
        for _ in range(order - 1):
            neighbours = neighbours + neighbours @ self.adjacency
        return neighbours


def _as_complex(points: Array) -> Array:
    """Each point as x + iy."""
    return np.asarray(points @ np.array([1, 1j]))


def _circumcircles(mesh: Any) -> tuple[Array, Array]:
    """The centre of each triangle's circumcircle, as a complex number, and its radius."""
    first, second, third = _as_complex(mesh.points[mesh.simplices].transpose(1, 0, 2))
    with np.errstate(all="ignore"):
        ratio = (third - first) / (second - first)
        centres = first + (second - first) * (ratio - np.abs(ratio) ** 2) / (2j * ratio.imag)
    return centres, np.abs(centres - first)


def padded_rows(neighbours: Any) -> Array:
    """The columns that each row of a sparse matrix holds, as a table with -1 to fill."""
    counts = np.diff(neighbours.indptr)
    width = max(counts.max(), 1)
    table = np.full((len(counts), width), -1)
    table[np.arange(width) < counts[:, None]] = neighbours.indices
    return table
