"""Variograms as text, such as `0.05 Nug + 0.59 Sph(900)`."""

from __future__ import annotations

import re

import numpy as np

from ..errors import InputError
from .models import Structure, Variogram, single

_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,2})?"
_TERM = re.compile(
    rf"\s*(?:([-+])\s*)?({_NUMBER})\s*(?:\*\s*)?([A-Za-zé]+)\s*(?:\(([^()]*)\))?\s*", re.ASCII
)
_LONG_NAMES = ("nugget", "spherical", "exponential", "gaussian", "linear", "matern", "matérn")
_EXAMPLE = "Write it like 0.05 Nug + 0.59 Sph(900), with decimal points."

Terms = tuple[tuple[float, Structure], ...]


def parse_variogram(text: str) -> Variogram:
    """A model of one variable.

    >>> format_variogram(parse_variogram("0.05 nug+.59*Sph(1200, 45, 0.5)"))
    '0.05 Nug + 0.59 Sph(1200, 45, 0.5)'
    """
    terms = parse_terms(text)
    if min(sill for sill, _ in terms) < 0 or not any(sill for sill, _ in terms):
        raise InputError(
            f"In the variogram '{text}', no sill may be negative, and at least one must be above zero."
        )
    return single(terms)


def parse_terms(text: str) -> Terms:
    terms: list[tuple[float, Structure]] = []
    position = 0
    while position < len(text) or not terms:
        match = _TERM.match(text, position)
        if match is None or (terms and not match[1]):
            raise InputError(
                f"Cannot read the variogram '{text}' from '{text[position:].strip()[:30]}' on. {_EXAMPLE}"
            )
        terms.append(
            (float(match[2]) * (-1 if match[1] == "-" else 1), _structure(match[3], match[4] or ""))
        )
        position = match.end()
    return tuple(terms)


def _structure(name: str, arguments: str) -> Structure:
    kind = (name[:3] if name.lower() in _LONG_NAMES else name).capitalize()
    words = [word.strip() for word in arguments.split(",")] if arguments.strip() else []
    named = re.fullmatch(r"kappa\s*=\s*(.*)", words[-1], re.IGNORECASE) if words else None
    kappa = (
        [named[1] if named else words[-1]]
        if kind == "Mat" and (named or len(words) in (2, 4))
        else []
    )
    words = words[: len(words) - len(kappa)]
    if len(words) not in (0, 1, 3) or not all(
        re.fullmatch(_NUMBER, word, re.ASCII) for word in words + kappa
    ):
        raise InputError(
            f"In the variogram, {name}({arguments}) needs a range, or a range, an angle and a ratio. {_EXAMPLE}"
        )
    numbers = [float(word) for word in words]
    if kind == "Nug" and any(numbers):
        raise InputError(f"In the variogram, a nugget has no range. {_EXAMPLE}")
    reach, angle, ratio = numbers + [0.0, 0.0, 1.0][len(numbers) :]
    return Structure(kind, reach, angle, ratio, float(kappa[0]) if kappa else 0.5)


def format_variogram(model: Variogram, first: int = 0, second: int = 0) -> str:
    """The text of one variable, or of a pair of them."""
    terms = []
    for sill, part in zip(model.sills[:, first, second], model.structures):
        arguments = [_number(part.range)]
        arguments += [_number(part.angle), _number(part.ratio)] if part.ratio != 1 else []
        arguments += [f"kappa={_number(part.kappa)}"] if part.kind == "Mat" else []
        terms.append(
            f"{_number(sill)} {part.kind}"
            + ("" if part.kind == "Nug" else f"({', '.join(arguments)})")
        )
    return " + ".join(terms).replace("+ -", "- ")


def _number(value: float) -> str:
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{np.float64(value) + 0.0:.6g}")
