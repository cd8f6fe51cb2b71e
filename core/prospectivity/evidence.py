"""Evidence layers, reduced to one small code for each cell so that many fit in memory."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.parallel import run_chunks
from ..segmentation.strata import strata_from_values

# Two hundred even steps, and finer ones in the tails, where anomalies are.
_TAIL = np.geomspace(2e-5, 4e-3, 20)
_QUANTILES = np.concatenate([_TAIL, np.linspace(0.005, 0.995, 199), 1 - _TAIL[::-1]])
_SAMPLE_SIZE = 400_000


@dataclass(frozen=True)
class Threshold:
    """A threshold set by the user. Without a direction, the side richer in occurrences is the pattern."""

    value: float
    direction: str = ""
    is_strict: bool = False


@dataclass(frozen=True)
class EvidenceLayer:
    """`codes` holds a bin for each cell of the grid, or `bins` where it has no data.

    In a continuous layer, bins up to i hold the values <= `below[i]`, and the others those >= `above[i]`. In a
    categorical layer, `classes` names the bins.
    """

    name: str
    codes: Array
    bins: int
    below: Array
    above: Array
    classes: tuple[int | str, ...] | None = None
    threshold: Threshold | None = None


def categorical_evidence(name: str, values: Array) -> EvidenceLayer:
    strata = strata_from_values(values, name)
    count = len(strata.names)
    codes = (
        np.where(strata.labels < 0, count, strata.labels).astype(np.min_scalar_type(count)).ravel()
    )
    return EvidenceLayer(name, codes, count, np.empty(0), np.empty(0), strata.names)


def continuous_evidence(
    name: str, values: Array, threshold: Threshold | None = None, progress: Progress | None = None
) -> EvidenceLayer:
    """Bins between the layer's distinct values, or between its quantiles if it has many. NaN is no data."""
    flat = values.ravel().astype(np.result_type(values.dtype, np.float32), copy=False)
    if not np.isfinite(flat).any():
        raise InputError(f"The evidence '{name}' has no data in the study area.")
    if threshold is None:
        below, above = _cuts(flat[np.isfinite(flat)])
        edges = below
    else:
        below = above = np.array([threshold.value])
        edges = below.astype(flat.dtype)
        edges = (
            edges
            if (threshold.direction == "<=") != threshold.is_strict
            else np.nextafter(edges, -np.inf, dtype=flat.dtype)
        )
    codes = np.empty(len(flat), np.uint8)

    def classify(chunk: slice) -> None:
        codes[chunk] = np.where(
            np.isfinite(flat[chunk]), np.searchsorted(edges, flat[chunk]), len(edges) + 1
        )

    run_chunks(classify, len(flat), 1 << 18, progress)
    return EvidenceLayer(name, codes, len(edges) + 1, below, above, None, threshold)


def _cuts(values: Array) -> tuple[Array, Array]:
    # Drawn at random: a fixed stride could fall in step with the rows.
    sample = np.sort(
        values
        if len(values) <= _SAMPLE_SIZE
        else np.random.default_rng(0).choice(values, _SAMPLE_SIZE)
    )
    distinct = np.unique(sample)
    if len(distinct) <= len(_QUANTILES) and len(distinct := np.unique(values)) <= len(_QUANTILES):
        return distinct[:-1], distinct[1:]
    lower = np.unique(
        np.minimum(
            np.searchsorted(distinct, sample[(_QUANTILES * len(sample)).astype(int)]),
            len(distinct) - 2,
        )
    )
    middles = (distinct[lower].astype(float) + distinct[lower + 1]) / 2
    return middles, middles


def parse_threshold(text: str) -> Threshold | None:
    """`auto` or blank, a number, or a number after >=, <=, > or <.

    >>> parse_threshold("≤ 70")
    Threshold(value=70.0, direction='<=', is_strict=False)
    """
    if text.strip().lower() in ("", "auto"):
        return None
    match = re.fullmatch(
        r"\s*(>=|<=|≥|≤|>|<|)\s*([-+]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*", text
    )
    if match is None:
        raise InputError(
            f"'{text}' is not a threshold. Write auto, or a number such as >=0.8 or <=70."
        )
    direction = "" if not match[1] else "<=" if match[1][0] in "<≤" else ">="
    return Threshold(float(match[2].replace(",", ".")), direction, match[1] in ("<", ">"))
