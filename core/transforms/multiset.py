"""Canonical variates of more than two sets of variables (Nielsen 1994, section 3.2 and appendix B).

Each set is first given a basis in which the constraint is on plain length: of each set's weights under constraints 1
and 3, and of all the weights together under 2 and 4.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag, null_space

from ..errors import InputError
from ..numerics.arrays import Array
from ..numerics.matrices import multiply
from ..options.choices import MULTISET_CRITERIA
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from .descent import descend
from .eigen import correlations_with, sign_flips, whitening

_RANDOM_STARTS = 3


@dataclass(frozen=True)
class Multiset:
    """`weights` is (variables, orders, sets), and is zero for a variable outside the set."""

    covariance: Array
    weights: Array

    def dispersion(self, order: int) -> Array:
        """The covariances between the sets' variates of one order, counted from 0."""
        return np.asarray(self.weights[:, order].T @ self.covariance @ self.weights[:, order])

    def structure(self, order: int) -> Array:
        """The correlations of all variables with those variates."""
        return correlations_with(self.covariance, self.weights[:, order])


def criterion_values(dispersion: Array) -> tuple[float, ...]:
    """The five criteria, in the order of their names: sum, sum of squares, extreme eigenvalues and determinant."""
    roots = np.linalg.eigvalsh(dispersion)
    return tuple(
        map(float, (dispersion.sum(), (dispersion**2).sum(), roots[-1], roots[0], roots.prod()))
    )


def is_defined(criterion: str, constraint: int) -> bool:
    return constraint in (1, 3) or criterion not in ("Minvar", "Genvar")


def check_method(criterion: str, constraint: int, progress: Progress) -> None:
    if criterion not in MULTISET_CRITERIA or constraint not in (1, 2, 3, 4):
        raise InputError(
            f"Choose one of {', '.join(MULTISET_CRITERIA)}, and a constraint from 1 to 4."
        )
    if not is_defined(criterion, constraint):
        raise InputError(
            f"{criterion} is not defined under constraint {constraint}: it reaches zero by giving one set no weight, "
            "whatever the data. Use constraint 1 or 3."
        )
    if constraint in (2, 4) and criterion != "Sumcor":
        instead = (
            "Only covariances between different sets count"
            if criterion == "Ssqcor"
            else "The result is Sumcor's"
        )
        progress.warn(
            f"Taken literally, {criterion} under constraint {constraint} would give one set all the weight. {instead}."
        )


@answers_cancel
def multiset_analysis(
    covariance: Array,
    sets: Sequence[Array],
    criterion: str = "Sumcor",
    constraint: int = 3,
    orders: int = 0,
    progress: Progress | None = None,
) -> Multiset:
    """`sets` lists each set's variables. With `orders` 0 there are as many as the smallest set allows."""
    progress = progress or Progress()
    check_method(criterion, constraint, progress)
    if len(sets) < 2:
        raise InputError("Canonical analysis needs at least two sets.")
    bases = [
        _basis(covariance, members, number, constraint) for number, members in enumerate(sets, 1)
    ]
    most = min(basis.shape[1] for basis in bases)
    if orders > most:
        raise InputError(
            f"{orders} orders were asked for, but a set has only {most} independent variables."
        )
    weights = np.zeros((len(covariance), orders or most, len(sets)))
    for order in progress.each(range(orders or most)):
        basis = np.hstack(bases)
        members = block_diag(*(np.ones((part.shape[1], 1)) for part in bases))
        problem = _Problem(
            multiply(multiply(basis.T, covariance), basis), members, criterion, constraint in (1, 3)
        )
        # Such orders are successive eigenvectors: at right angles over all sets together, not within each.
        is_joint = not problem.is_separate and criterion != "Ssqcor"
        solution = problem.axes()[-1 - order] if is_joint else problem.solve(progress)
        weights[:, order] = _with_signs(
            basis @ (members * solution[:, None]), covariance, is_joint or criterion == "Sumcor"
        )
        if not is_joint:
            bases = [
                part @ null_space(solution[None, own > 0]) for part, own in zip(bases, members.T)
            ]
    return Multiset(covariance, weights)


def _basis(covariance: Array, members: Array, number: int, constraint: int) -> Array:
    own = covariance[np.ix_(members, members)]
    if not own.any():
        raise InputError(f"Set {number} is constant. Leave out that image or band.")
    basis = np.zeros((len(covariance), (white := whitening(own)).shape[1]))
    basis[members] = white if constraint > 2 else np.linalg.qr(own @ white)[0]
    return basis


def _with_signs(weights: Array, covariance: Array, is_signed: bool) -> Array:
    """Only a sum fixes the signs of the sets against each other. Otherwise they are turned to agree."""
    if not is_signed:
        weights = weights * np.where(
            np.linalg.eigh(weights.T @ covariance @ weights)[1][:, -1] < 0, -1, 1
        )
    return np.asarray(
        weights * sign_flips(correlations_with(covariance, weights.sum(axis=1, keepdims=True)))
    )


@dataclass(frozen=True)
class _Problem:
    """One order. `members` is (coordinates, sets), with a 1 where a coordinate belongs to a set."""

    matrix: Array
    members: Array
    criterion: str
    is_separate: bool

    def axes(self) -> Array:
        """The eigenvectors as rows, from the least eigenvalue."""
        return np.asarray(np.linalg.eigh(self.matrix)[1].T)

    def solve(self, progress: Progress) -> Array:
        axes = self.axes()
        if self.criterion in ("Maxvar", "Minvar"):
            return self._unit(axes[0 if self.criterion == "Minvar" else -1])[0]

        def loss(weights: Array) -> tuple[float, Array]:
            progress.check()
            return self._loss(weights)

        # These criteria have local optima. The extreme eigenvectors usually lead to the best.
        chance = np.random.default_rng(0).normal(size=(_RANDOM_STARTS, len(axes)))
        results = [
            descend(loss, self._unit(start)[0]) for start in (*axes[::-1][:2], *axes[:2], *chance)
        ]
        return self._unit(min(results, key=lambda result: result[0])[1])[0]

    def _per_set(self, values: Array) -> Array:
        """For each coordinate, the sum over those that share its constraint."""
        return np.asarray(
            self.members @ (values @ self.members) if self.is_separate else values.sum()
        )

    def _unit(self, weights: Array) -> tuple[Array, Array]:
        # An eigenvector can miss a set that is unrelated to the rest. Any direction then serves for that set.
        weights = np.where(self._per_set(weights**2) > 1e-24, weights, 1.0)
        lengths = np.sqrt(self._per_set(weights**2))
        return weights / lengths, lengths

    def _loss(self, weights: Array) -> tuple[float, Array]:
        """A logarithm, so that its size does not depend on the data's units, and its gradient."""
        unit, lengths = self._unit(weights)
        columns = self.members * unit[:, None]
        products = multiply(self.matrix, columns)
        dispersion = columns.T @ products
        floor = 1e-12 * np.trace(dispersion)
        if self.criterion == "Genvar":
            # Identical sets would make the determinant zero.
            dispersion += 1e-9 * np.diag(np.diag(dispersion))
            value, slopes = np.linalg.slogdet(dispersion)[1], np.linalg.inv(dispersion)
        elif self.criterion == "Ssqcor":
            counted = dispersion if self.is_separate else dispersion - np.diag(np.diag(dispersion))
            total = (counted**2).sum() + floor**2
            value, slopes = -np.log(total), -2 * counted / total
        else:
            total = abs(dispersion.sum()) + floor
            value, slopes = -np.log(total), np.full(dispersion.shape, -1 / total)
        gradient = 2 * (products @ slopes * self.members).sum(axis=1)
        return float(value), (gradient - unit * self._per_set(gradient * unit)) / lengths
