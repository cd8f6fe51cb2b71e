"""Delaunay neighbours of samples, and of any other point (Nielsen 1994, section 1.8.1)."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import Delaunay

from ..errors import InputError
from ..numerics.arrays import Array


def are_collinear(points: Array) -> bool:
    spread = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return len(points) < 3 or bool(spread[1] <= 1e-7 * spread[0])


class Triangulation:
    """Sets of neighbours are sparse matrices, with a row for each point asked about and a column for each sample."""

    def __init__(self, points: Array) -> None:
        if are_collinear(points):
            raise InputError(
                "The samples are collinear, or fewer than three, so they have no Delaunay neighbours."
            )
        self._origin = points.mean(axis=0)
        self._mesh = mesh = Delaunay(points - self._origin)
        if len(mesh.coplanar):
            raise InputError(
                f"{len(mesh.coplanar)} samples duplicate another's place too nearly to be triangulated. Merge them."
            )
        starts, others = mesh.vertex_neighbor_vertices
        self.adjacency = csr_matrix(
            (np.ones(len(others), bool), others, starts), (len(points),) * 2
        )
        first, second, third = mesh.points[mesh.simplices].transpose(1, 0, 2) @ np.array([1, 1j])
        with np.errstate(all="ignore"):
            ratio = (third - first) / (second - first)
            self._centres = first + (second - first) * (ratio - np.abs(ratio) ** 2) / (
                2j * ratio.imag
            )
        self._radii = np.abs(self._centres - first)
        # Each edge of the hull, with its triangle and the normal that points outwards.
        self._rim_triangles, opposite = np.nonzero(mesh.neighbors < 0)
        self._rim = mesh.simplices[self._rim_triangles[:, None], (opposite[:, None] + [1, 2]) % 3]
        normals = np.diff(mesh.points[self._rim], axis=1)[:, 0, ::-1] * [1, -1]
        levels = (normals * mesh.points[self._rim[:, 0]]).sum(axis=1)
        self._normals, self._levels = normals * np.sign(levels)[:, None], np.abs(levels)
        # Built at first use otherwise, which is not safe between threads.
        mesh.find_simplex(np.zeros(2))

    def around(self, targets: Array) -> Any:
        """The samples that each target would be joined to, were it added.

        Those are the corners of the triangles whose circumcircles hold it, and the ends of the hull's edges that face
        it.
        """
        mesh, targets = self._mesh, targets - self._origin
        places, total = targets @ np.array([1, 1j]), len(mesh.simplices)
        facing, edges = np.nonzero(targets @ self._normals.T > self._levels)
        holding = mesh.find_simplex(targets)
        rows = np.concatenate([np.flatnonzero(holding >= 0), facing])
        frontier = np.unique(
            rows * total + np.concatenate([holding[holding >= 0], self._rim_triangles[edges]])
        )
        found = np.empty(0, np.int64)
        while len(frontier):
            rows, triangles = np.divmod(frontier, total)
            holds = ~(
                np.abs(places[rows] - self._centres[triangles])
                > self._radii[triangles] * (1 + 1e-10)
            )
            found, beside = (
                np.concatenate([found, frontier[holds]]),
                mesh.neighbors[triangles[holds]],
            )
            frontier = np.setdiff1d((rows[holds, None] * total + beside)[beside >= 0], found)
        rows = np.concatenate([np.repeat(found // total, 3), np.repeat(facing, 2)])
        columns = np.concatenate([mesh.simplices[found % total].ravel(), self._rim[edges].ravel()])
        return csr_matrix(
            (np.ones(len(rows), bool), (rows, columns)), (len(targets), len(mesh.points))
        )

    def widen(self, neighbours: Any, order: int) -> Any:
        """First-order neighbours, with their neighbours up to this order."""
        for _ in range(order - 1):
            neighbours = neighbours + neighbours @ self.adjacency
        return neighbours


def padded_rows(neighbours: Any) -> Array:
    """Each row's columns, with -1 to fill."""
    counts = np.diff(neighbours.indptr)
    table = np.full((len(counts), max(counts.max(), 1)), -1)
    table[np.arange(table.shape[1]) < counts[:, None]] = neighbours.indices
    return table
