"""Canonical variates of more than two sets of variables (Nielsen 1994, section 3.2, appendix B).

Each set is first given a basis in which the constraint is on plain length: of each set's weights
under constraints 1 and 3, and of all the weights together under 2 and 4.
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
from ..words import by_count
from .descent import descend
from .eigen import correlations_with, sign_flips, whitening

_RANDOM_STARTS = 3


@dataclass(frozen=True)
class Multiset:
    """The canonical variates of several sets.

    `weights` is (variables, orders, sets), and is zero for a variable outside the set.
    """

    covariance: Array
    weights: Array

    def dispersion(self, order: int) -> Array:
        """The covariances between the sets' variates of one order, counted from 0."""
        return np.asarray(self.weights[:, order].T @ self.covariance @ self.weights[:, order])

    def structure(self, order: int) -> Array:
        """The correlations of all variables with the variates of one order."""
        return correlations_with(self.covariance, self.weights[:, order])


def criterion_values(dispersion: Array) -> tuple[float, ...]:
    """The five criteria, in the order of their names."""
    eigenvalues = np.linalg.eigvalsh(dispersion)
    return (
        float(dispersion.sum()),  # Sumcor
        float((dispersion**2).sum()),  # Ssqcor
        float(eigenvalues[-1]),  # Maxvar
        float(eigenvalues[0]),  # Minvar
        float(eigenvalues.prod()),  # Genvar, the determinant
    )


def is_defined(criterion: str, constraint: int) -> bool:
    """Whether a criterion has a meaningful optimum under a constraint."""
    return constraint in (1, 3) or criterion not in ("Minvar", "Genvar")


def check_method(criterion: str, constraint: int, progress: Progress) -> None:
    """Refuse a criterion that a constraint leaves undefined, and warn of one that it alters."""
    if criterion not in MULTISET_CRITERIA or constraint not in (1, 2, 3, 4):
        raise InputError(
            f"Choose one of {', '.join(MULTISET_CRITERIA)}, and a constraint from 1 to 4."
        )
    if not is_defined(criterion, constraint):
        raise InputError(
            f"{criterion} is not defined under constraint {constraint}: it reaches zero by giving "
            "one set no weight, whatever the data. Use constraint 1 or 3."
        )
    if constraint in (2, 4) and criterion != "Sumcor":
        if criterion == "Ssqcor":
            instead = "Only covariances between different sets count"
        else:
            instead = "The result is Sumcor's"
        progress.warn(
            f"Taken literally, {criterion} under constraint {constraint} would give one set all "
            f"the weight. {instead}."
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
    """Find a linear combination of each set of variables, such that all are as alike as can be.

    Parameters
    ----------
    covariance : array of shape (variables, variables)
        The covariance matrix of the variables of all sets.
    sets : sequence of arrays of int
        For each of two or more sets, the indices of its variables, from 0.
    criterion : {"Sumcor", "Ssqcor", "Maxvar", "Minvar", "Genvar"}
        What is sought of the covariance matrix of the sets' variates: the greatest sum, sum of
        squares or largest eigenvalue, or the least smallest eigenvalue or determinant.
    constraint : {1, 2, 3, 4}
        What is held at 1: the length of each set's weights (1), the length of all weights together
        (2), the variance of each variate (3), or the sum of those variances (4). "Minvar" and
        "Genvar" need 1 or 3.
    orders : int
        How many successive variates each set gets. With 0, as many as the smallest set allows.
    progress : Progress, optional
        For progress, messages and Cancel.

    Returns
    -------
    variates : Multiset
        `weights` is (variables, orders, sets), and zero for a variable outside the set. For an
        order counted from 0, `dispersion(order)` has the covariances between the sets' variates,
        and `structure(order)` their correlations with the variables.

    References
    ----------
    Nielsen, A. A. (1994). Analysis of regularly and irregularly sampled spatial, multivariate, and
    multi-temporal data. PhD thesis, Technical University of Denmark. Section 3.2 and appendix B.

    Examples
    --------
    Three sets of two variables, of which only the first ones are correlated:

    >>> covariance = np.eye(6)
    >>> covariance[::2, ::2] = [[1.0, 0.8, 0.8], [0.8, 1.0, 0.8], [0.8, 0.8, 1.0]]
    >>> sets = [np.array([0, 1]), np.array([2, 3]), np.array([4, 5])]
    >>> variates = multiset_analysis(covariance, sets, orders=1)
    >>> variates.dispersion(0)[0].round(3).tolist()
    [1.0, 0.8, 0.8]
    """
    progress = progress or Progress()
    check_method(criterion, constraint, progress)
    if len(sets) < 2:
        raise InputError("Canonical analysis needs at least two sets.")
    bases = []
    for number, variables in enumerate(sets, 1):
        bases.append(_basis(covariance, variables, number, constraint))
    most = min(basis.shape[1] for basis in bases)
    if orders > most:
        raise InputError(
            f"{orders} orders were asked for, but a set has only {most} independent "
            f"{by_count(most, 'variable', 'variables')}."
        )
    orders = orders or most
    is_separate = constraint in (1, 3)
    # Such orders are successive eigenvectors: at right angles over all sets together, not within
    # each.
    is_joint = not is_separate and criterion != "Ssqcor"
    is_signed = is_joint or criterion == "Sumcor"
    weights = np.zeros((len(covariance), orders, len(sets)))
    for order in progress.each(range(orders)):
        basis = np.hstack(bases)
        columns_of_ones = [np.ones((set_basis.shape[1], 1)) for set_basis in bases]
        members = block_diag(*columns_of_ones)
        problem = _OrderProblem(
            matrix=multiply(multiply(basis.T, covariance), basis),
            members=members,
            criterion=criterion,
            is_separate=is_separate,
        )
        if is_joint:
            solution = problem.axes()[-1 - order]
        else:
            solution = problem.solve(progress)
            bases = _remaining_bases(bases, members, solution)
        order_weights = basis @ (members * solution[:, None])
        weights[:, order] = _with_signs(order_weights, covariance, is_signed)
    return Multiset(covariance, weights)


def _basis(covariance: Array, variables: Array, number: int, constraint: int) -> Array:
    """The basis of one set, as (all variables, the set's rank)."""
    set_covariance = covariance[np.ix_(variables, variables)]
    if not set_covariance.any():
        raise InputError(f"Set {number} is constant. Leave out that image or band.")
    white = whitening(set_covariance)
    basis = np.zeros((len(covariance), white.shape[1]))
    if constraint in (3, 4):
        basis[variables] = white
    else:
        orthonormal, _ = np.linalg.qr(set_covariance @ white)
        basis[variables] = orthonormal
    return basis


def _remaining_bases(bases: list[Array], members: Array, solution: Array) -> list[Array]:
    """What is left of each set's basis at right angles to its part of a solution."""
    remaining = []
    for basis, membership in zip(bases, members.T):
        set_solution = solution[None, membership > 0]
        remaining.append(basis @ null_space(set_solution))
    return remaining


def _with_signs(weights: Array, covariance: Array, is_signed: bool) -> Array:
    """One order's weights, as (variables, sets), with their arbitrary signs settled.

    Only a sum fixes the signs of the sets against each other. Otherwise they are turned to agree.
    """
    if not is_signed:
        _, axes = np.linalg.eigh(weights.T @ covariance @ weights)
        weights = weights * np.where(axes[:, -1] < 0, -1, 1)
    summed = weights.sum(axis=1, keepdims=True)
    return np.asarray(weights * sign_flips(correlations_with(covariance, summed)))


@dataclass(frozen=True)
class _OrderProblem:
    """The search for the variates of one order, in the coordinates of the sets' bases.

    `matrix` is their covariance. `members` is (coordinates, sets), with a 1 where a coordinate
    belongs to a set. `is_separate` says whether each set has a constraint of its own.
    """

    matrix: Array
    members: Array
    criterion: str
    is_separate: bool

    def axes(self) -> Array:
        """The eigenvectors as rows, from the least eigenvalue."""
        _, columns = np.linalg.eigh(self.matrix)
        return np.asarray(columns.T)

    def solve(self, progress: Progress) -> Array:
        """The best weights that meet the constraint."""
        axes = self.axes()
        if self.criterion == "Maxvar":
            return self._constrained(axes[-1])
        if self.criterion == "Minvar":
            return self._constrained(axes[0])

        def loss(weights: Array) -> tuple[float, Array]:
            progress.check()
            return self._loss(weights)

        # These criteria have local optima. The extreme eigenvectors usually lead to the best.
        random_starts = np.random.default_rng(0).normal(size=(_RANDOM_STARTS, len(axes)))
        starts = [axes[-1], axes[-2], axes[0], axes[1], *random_starts]
        results = [descend(loss, self._constrained(start)) for start in starts]
        _, best = min(results, key=lambda result: result[0])
        return self._constrained(best)

    def _per_set(self, values: Array) -> Array:
        """For each coordinate, the sum over those that share its constraint."""
        if self.is_separate:
            return np.asarray(self.members @ (values @ self.members))
        return np.asarray(values.sum())

    def _constrained(self, weights: Array) -> Array:
        unit, _ = self._unit_and_lengths(weights)
        return unit

    def _unit_and_lengths(self, weights: Array) -> tuple[Array, Array]:
        """The weights scaled to meet the constraint, and what each was divided by."""
        # An eigenvector can miss a set that is unrelated to the rest. Any direction then serves for
        # that set.
        weights = np.where(self._per_set(weights**2) > 1e-24, weights, 1.0)
        lengths = np.sqrt(self._per_set(weights**2))
        return weights / lengths, lengths

    def _loss(self, weights: Array) -> tuple[float, Array]:
        """The value to minimise, and its gradient.

        It is a logarithm, so that its size does not depend on the data's units.
        """
        unit, lengths = self._unit_and_lengths(weights)
        columns = self.members * unit[:, None]
        products = multiply(self.matrix, columns)
        dispersion = columns.T @ products
        floor = 1e-12 * np.trace(dispersion)
        # The slopes are the value's derivatives by the entries of the dispersion.
        if self.criterion == "Genvar":
            # Identical sets would make the determinant zero.
            dispersion += 1e-9 * np.diag(np.diag(dispersion))
            _, value = np.linalg.slogdet(dispersion)
            slopes = np.linalg.inv(dispersion)
        elif self.criterion == "Ssqcor":
            if not self.is_separate:
                dispersion = dispersion - np.diag(np.diag(dispersion))
            total = (dispersion**2).sum() + floor**2
            value = -np.log(total)
            slopes = -2 * dispersion / total
        else:
            total = abs(dispersion.sum()) + floor
            value = -np.log(total)
            slopes = np.full(dispersion.shape, -1 / total)
        gradient = 2 * ((products @ slopes) * self.members).sum(axis=1)
        # A change of length alone changes nothing.
        along_unit = unit * self._per_set(gradient * unit)
        return float(value), (gradient - along_unit) / lengths
