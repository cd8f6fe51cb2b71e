"""The text form of a variogram of several variables."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from .models import Structure, Variogram
from .notation import format_variogram, parse_terms

_UNKNOWN = -1


def format_joint(model: Variogram) -> str:
    """Write each variable's model and then each pair's, labelled and parted by semicolons."""
    labels = list(model.names)
    if len(labels) < 2:
        return format_variogram(model)
    if re.search("[:;*\n]", "".join(labels)):
        # Names that hold the notation's own marks could not be read back.
        labels = [str(variable + 1) for variable in range(len(labels))]
    parts = []
    for first, second in _written_order(len(labels)):
        label = labels[first] if first == second else f"{labels[first]}*{labels[second]}"
        parts.append(f"{label}: {format_variogram(model, first, second)}")
    return "; ".join(parts)


def parse_joint(text: str, names: Sequence[str]) -> Variogram:
    """Read a model of several variables, whose parts are labelled by name or by number from 1.

    Without labels the parts come in the order that `format_joint` writes.

    >>> format_joint(parse_joint("1 Sph(9); 2 Sph(9); -0.5 Sph(9)", ["a", "b"]))
    'a: 1 Sph(9); b: 2 Sph(9); a*b: -0.5 Sph(9)'
    """
    order = _written_order(len(names))
    parts = [part for part in re.split("[;\n]", text) if part.strip()]
    sills: dict[Structure, Array] = {}
    seen = []
    for position, part in enumerate(parts):
        label, _, terms = part.rpartition(":")
        variables = _variables_in(label, names)
        pair = (min(variables), max(variables)) if label else order[position % len(order)]
        if _UNKNOWN in pair or len(variables) > 2 or pair in seen:
            raise InputError(
                f"The joint variogram's part '{part.strip()[:40]}' is one too many, or is not "
                f"labelled with one or two of: {', '.join(names)}."
            )
        seen.append(pair)
        first, second = pair
        for sill, structure in parse_terms(terms):
            matrix = sills.setdefault(structure, np.zeros((len(names), len(names))))
            matrix[first, second] += sill
            matrix[second, first] = matrix[first, second]
    for first, second in order:
        if (first, second) not in seen:
            lacking = names[first]
            if names[second] != names[first]:
                lacking += f" and {names[second]}"
            raise InputError(
                f"The joint variogram has no part for {lacking}. Write it like a: 1 Sph(900); "
                "b: 2 Sph(900); a*b: 0.5 Sph(900)."
            )
    model = Variogram(
        structures=tuple(sills), sills=np.array(list(sills.values())), names=tuple(names)
    )
    _require_valid(model)
    return model


def _written_order(count: int) -> list[tuple[int, int]]:
    """Each variable with itself, and then each pair of variables."""
    direct = [(variable, variable) for variable in range(count)]
    return direct + list(combinations(range(count), 2))


def _variables_in(label: str, names: Sequence[str]) -> list[int]:
    """The number of each variable in a label such as `a*b`, or `_UNKNOWN`."""
    # An exact name wins over a name in another case, and that over a number.
    numbers = {str(variable + 1): variable for variable in range(len(names))}
    numbers |= {name.casefold(): variable for variable, name in enumerate(names)}
    numbers |= {name: variable for variable, name in enumerate(names)}
    variables = []
    for word in label.split("*"):
        name = word.strip()
        if name not in numbers:
            name = name.casefold()
        variables.append(numbers.get(name, _UNKNOWN))
    return variables


def _require_valid(model: Variogram) -> None:
    direct_sills = np.diagonal(model.sills, axis1=1, axis2=2)
    if (direct_sills < 0).any() or not direct_sills.any(axis=0).all():
        raise InputError(
            "In a joint variogram each variable's own sills must be zero or more, and not all zero."
        )
    for structure, sills, diagonal in zip(model.structures, model.sills, direct_sills):
        scales = 1 / np.sqrt(diagonal + 1e-9 * direct_sills.sum(axis=0))
        least_eigenvalue = np.linalg.eigvalsh(sills * scales * scales[:, None])[0]
        # The tolerance allows for sills rounded to six figures.
        if least_eigenvalue < -2e-5 * len(diagonal):
            raise InputError(
                f"The joint variogram is not valid: the sills of its {structure.kind} term are not "
                "positive semi-definite. A cross sill cannot exceed the square root of the product "
                "of the two variables' own, and needs the same term in both."
            )
