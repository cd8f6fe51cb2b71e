"""Variograms as text, such as `0.05 Nug + 0.59 Sph(900)`."""

from __future__ import annotations

import re

import numpy as np

from ..errors import InputError
from .models import Structure, Variogram, univariate_model

_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,2})?"
_TERM = re.compile(
    r"\s*(?:(?P<sign>[-+])\s*)?"
    rf"(?P<sill>{_NUMBER})\s*(?:\*\s*)?"
    r"(?P<name>[A-Za-zé]+)\s*"
    r"(?:\((?P<arguments>[^()]*)\))?\s*",
    re.ASCII,
)
_LONG_NAMES = ("nugget", "spherical", "exponential", "gaussian", "linear", "matern", "matérn")
_EXAMPLE = "Write it like 0.05 Nug + 0.59 Sph(900), with decimal points."

Terms = tuple[tuple[float, Structure], ...]


def parse_variogram(text: str) -> Variogram:
    """Read the variogram model of one variable from text, in gstat's conventions.

    Parameters
    ----------
    text : str
        Terms joined by ``+``. Each is a partial sill and a model, which is one of ``Nug``,
        ``Sph``, ``Exp``, ``Gau``, ``Lin`` and ``Mat``, in any case or spelt in full. All but
        ``Nug`` take ``(range)`` in metres, or ``(range, angle, ratio)``. The angle is that of the
        major axis, in degrees clockwise from north, and the ratio is minor over major range.
        ``Mat`` may end with its smoothness, as in ``Mat(300, kappa=1.5)``; otherwise that is 0.5.
        ``Lin(0)`` rises by its sill for each metre, without bound.

    Returns
    -------
    model : Variogram
        The model, as `krige` takes it.

    Raises
    ------
    InputError
        If the text cannot be read, a sill is negative, or all the sills are zero.

    Examples
    --------
    >>> model = parse_variogram("0.05 nug+.59*Sph(1200, 45, 0.5)")
    >>> round(model.nugget, 2), round(model.sill, 2)
    (0.05, 0.64)
    >>> format_variogram(model)
    '0.05 Nug + 0.59 Sph(1200, 45, 0.5)'
    """
    terms = parse_terms(text)
    sills = [sill for sill, _ in terms]
    if min(sills) < 0 or not any(sills):
        raise InputError(
            f"In the variogram '{text}', no sill may be negative, and at least one must be above "
            "zero."
        )
    return univariate_model(terms)


def parse_terms(text: str) -> Terms:
    """Read each term's sill, which may be negative, and its structure."""
    terms: list[tuple[float, Structure]] = []
    position = 0
    while position < len(text) or not terms:
        match = _TERM.match(text, position)
        # Only the first term may go without a sign.
        if match is None or (terms and not match["sign"]):
            unread = text[position:].strip()[:30]
            raise InputError(f"Cannot read the variogram '{text}' from '{unread}' on. {_EXAMPLE}")
        sill = float(match["sill"])
        if match["sign"] == "-":
            sill = -sill
        terms.append((sill, _parse_structure(match["name"], match["arguments"] or "")))
        position = match.end()
    return tuple(terms)


def _parse_structure(name: str, arguments: str) -> Structure:
    """Read a model's name, and the text within its brackets."""
    short_name = name[:3] if name.lower() in _LONG_NAMES else name
    kind = short_name.capitalize()
    words = []
    if arguments.strip():
        words = [word.strip() for word in arguments.split(",")]
    kappa = "0.5"
    if kind == "Mat" and words:
        named_kappa = re.fullmatch(r"kappa\s*=\s*(.*)", words[-1], re.IGNORECASE)
        if named_kappa:
            kappa = named_kappa[1]
            words.pop()
        elif len(words) in (2, 4):
            kappa = words.pop()
    are_numbers = all(re.fullmatch(_NUMBER, word, re.ASCII) for word in [*words, kappa])
    if len(words) not in (0, 1, 3) or not are_numbers:
        raise InputError(
            f"In the variogram, {name}({arguments}) needs a range, or a range, an angle and a "
            f"ratio. {_EXAMPLE}"
        )
    numbers = [float(word) for word in words]
    if kind == "Nug" and any(numbers):
        raise InputError(f"In the variogram, a nugget has no range. {_EXAMPLE}")
    defaults = [0.0, 0.0, 1.0]
    major_range, angle, ratio = numbers + defaults[len(numbers) :]
    return Structure(kind=kind, range=major_range, angle=angle, ratio=ratio, kappa=float(kappa))


def format_variogram(model: Variogram, first: int = 0, second: int = 0) -> str:
    """Write the variogram model of one variable, or of a pair of them, as text.

    Parameters
    ----------
    model : Variogram
        A model of one variable or several.
    first, second : int
        The two variables, counted from 0. The same number twice gives that variable's own model,
        and two different ones their cross-variogram.

    Returns
    -------
    text : str
        The model in the notation of `parse_variogram`, with numbers to six figures.

    Examples
    --------
    >>> format_variogram(parse_variogram("0.1 nugget + 2 matern(300, 1.5)"))
    '0.1 Nug + 2 Mat(300, kappa=1.5)'
    """
    terms = []
    for sill, structure in zip(model.sills[:, first, second], model.structures):
        terms.append(f"{_format_number(sill)} {_format_structure(structure)}")
    return " + ".join(terms).replace("+ -", "- ")


def _format_structure(structure: Structure) -> str:
    if structure.kind == "Nug":
        return "Nug"
    arguments = [_format_number(structure.range)]
    if structure.ratio != 1:
        arguments.append(_format_number(structure.angle))
        arguments.append(_format_number(structure.ratio))
    if structure.kind == "Mat":
        arguments.append(f"kappa={_format_number(structure.kappa)}")
    return f"{structure.kind}({', '.join(arguments)})"


def _format_number(value: float) -> str:
    """Write six figures, with no plus sign or leading zero in the exponent."""
    # Adding zero turns -0.0 into 0.0.
    text = f"{np.float64(value) + 0.0:.6g}"
    return re.sub(r"e\+?(-?)0*", r"e\1", text)
