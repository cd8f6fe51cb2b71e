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


def format_joint(model: Variogram) -> str:
    """Each variable's model and then each pair's, labelled and parted by semicolons."""
    names = list(model.names)
    if len(names) < 2:
        return format_variogram(model)
    labels = (
        [str(at + 1) for at in range(len(names))] if re.search("[:;*\n]", "".join(names)) else names
    )
    parts = [f"{label}: {format_variogram(model, at, at)}" for at, label in enumerate(labels)]
    parts += [
        f"{labels[one]}*{labels[two]}: {format_variogram(model, one, two)}"
        for one, two in combinations(range(len(names)), 2)
    ]
    return "; ".join(parts)


def parse_joint(text: str, names: Sequence[str]) -> Variogram:
    """Parts are labelled by name or by number from 1. Without labels they come in the order that `format_joint` writes.

    >>> format_joint(parse_joint("1 Sph(9); 2 Sph(9); -0.5 Sph(9)", ["a", "b"]))
    'a: 1 Sph(9); b: 2 Sph(9); a*b: -0.5 Sph(9)'
    """
    order = [*((at, at) for at in range(len(names))), *combinations(range(len(names)), 2)]
    numbers = {str(at + 1): at for at in range(len(names))} | {
        name.casefold(): at for at, name in enumerate(names)
    }
    numbers |= {name: at for at, name in enumerate(names)}
    sills: dict[Structure, Array] = {}
    seen = []
    for position, part in enumerate(part for part in re.split("[;\n]", text) if part.strip()):
        label, _, terms = part.rpartition(":")
        found = [
            numbers.get(word.strip(), numbers.get(word.strip().casefold(), -1))
            for word in label.split("*")
        ]
        pair = (min(found), max(found)) if label else order[position % len(order)]
        if min(pair) < 0 or len(found) > 2 or pair in seen:
            raise InputError(
                f"The joint variogram's part '{part.strip()[:40]}' is one too many, or is not labelled with one or "
                f"two of: {', '.join(names)}."
            )
        seen.append(pair)
        for sill, structure in parse_terms(terms):
            matrix = sills.setdefault(structure, np.zeros((len(names), len(names))))
            matrix[pair] = matrix[pair[::-1]] = matrix[pair] + sill
    if lacking := [
        " and ".join(dict.fromkeys(names[at] for at in pair)) for pair in order if pair not in seen
    ]:
        raise InputError(
            f"The joint variogram has no part for {lacking[0]}. Write it like a: 1 Sph(900); b: 2 Sph(900); a*b: 0.5 "
            "Sph(900)."
        )
    return _validated(Variogram(tuple(sills), np.array(list(sills.values())), tuple(names)))


def _validated(model: Variogram) -> Variogram:
    variances = np.diagonal(model.sills, axis1=1, axis2=2)
    if (variances < 0).any() or not variances.any(axis=0).all():
        raise InputError(
            "In a joint variogram each variable's own sills must be zero or more, and not all zero."
        )
    for structure, sills, own in zip(model.structures, model.sills, variances):
        scales = 1 / np.sqrt(own + 1e-9 * variances.sum(axis=0))
        # The tolerance allows for sills rounded to six figures.
        if np.linalg.eigvalsh(sills * scales * scales[:, None])[0] < -2e-5 * len(own):
            raise InputError(
                f"The joint variogram is not valid: the sills of its {structure.kind} term are not positive "
                "semi-definite. A cross sill cannot exceed the square root of the product of the two variables' own, "
                "and needs the same term in both."
            )
    return model
