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
# The most cells that the quantiles are taken from.
_SAMPLE_SIZE = 400_000
_CHUNK_CELLS = 2**18
# A sign of comparison or none, and then a number with a decimal point or comma.
_THRESHOLD = re.compile(
    r"\s*(?P<sign>>=|<=|≥|≤|>|<|)"
    r"\s*(?P<number>[-+]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*"
)
_DIRECTIONS = {"": "", "<": "<=", "<=": "<=", "≤": "<=", ">": ">=", ">=": ">=", "≥": ">="}


@dataclass(frozen=True)
class Threshold:
    """A threshold set by the user.

    `direction` is "<=" or ">=", and `is_strict` leaves the value itself out. Without a direction,
    the side richer in occurrences is the pattern.
    """

    value: float
    direction: str = ""
    is_strict: bool = False


@dataclass(frozen=True)
class EvidenceLayer:
    """A layer of evidence, cut into bins.

    `codes` holds a bin for each cell of the grid, or `bins` where it has no data. In a continuous
    layer, bins up to i hold the values <= `below[i]`, and the others those >= `above[i]`. In a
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
    """Evidence with a bin for each whole number in a grid. NaN is no data."""
    strata = strata_from_values(values, name)
    bins = len(strata.names)
    codes = np.where(strata.labels < 0, bins, strata.labels).astype(np.min_scalar_type(bins))
    return EvidenceLayer(
        name=name,
        codes=codes.ravel(),
        bins=bins,
        below=np.empty(0),
        above=np.empty(0),
        classes=strata.names,
    )


def continuous_evidence(
    name: str, values: Array, threshold: Threshold | None = None, progress: Progress | None = None
) -> EvidenceLayer:
    """Evidence with bins between a grid's distinct values, or between its quantiles if it has many.

    With a `threshold` there are two bins. NaN is no data.
    """
    float_type = np.result_type(values.dtype, np.float32)
    flat = values.ravel().astype(float_type, copy=False)
    if not np.isfinite(flat).any():
        raise InputError(f"The evidence '{name}' has no data in the study area.")
    if threshold is None:
        below, above = _cuts(flat[np.isfinite(flat)])
        edges = below
    else:
        below = np.array([threshold.value])
        above = below
        edges = below.astype(flat.dtype)
        if not _lower_bin_holds_value(threshold):
            edges = np.nextafter(edges, -np.inf, dtype=flat.dtype)
    bins = len(edges) + 1
    codes = np.empty(len(flat), np.uint8)

    def classify(chunk: slice) -> None:
        cells = flat[chunk]
        codes[chunk] = np.where(np.isfinite(cells), np.searchsorted(edges, cells), bins)

    run_chunks(classify, len(flat), _CHUNK_CELLS, progress)
    return EvidenceLayer(
        name=name, codes=codes, bins=bins, below=below, above=above, threshold=threshold
    )


def _lower_bin_holds_value(threshold: Threshold) -> bool:
    """Whether cells that equal the threshold go with the lower values, as for <= and >."""
    if threshold.direction == "<=":
        return not threshold.is_strict
    return threshold.is_strict


def _cuts(values: Array) -> tuple[Array, Array]:
    """The cuts between bins, as `below` and `above` of an `EvidenceLayer`."""
    sample = values
    if len(values) > _SAMPLE_SIZE:
        # Drawn at random: a fixed stride could fall in step with the rows.
        sample = np.random.default_rng(0).choice(values, _SAMPLE_SIZE)
    sample = np.sort(sample)
    distinct = np.unique(sample)
    if len(distinct) <= len(_QUANTILES):
        # The sample may have missed some.
        distinct = np.unique(values)
    if len(distinct) <= len(_QUANTILES):
        return distinct[:-1], distinct[1:]
    # Each cut lies halfway from a quantile to the next distinct value.
    quantiles = sample[(_QUANTILES * len(sample)).astype(int)]
    positions = np.searchsorted(distinct, quantiles)
    positions = np.unique(np.minimum(positions, len(distinct) - 2))
    middles = (distinct[positions].astype(float) + distinct[positions + 1]) / 2
    return middles, middles


def parse_threshold(text: str) -> Threshold | None:
    """Read a threshold: a number, alone or after >=, <=, > or <. `auto` or blank gives None.

    >>> parse_threshold("≤ 70")
    Threshold(value=70.0, direction='<=', is_strict=False)
    """
    if text.strip().lower() in ("", "auto"):
        return None
    match = _THRESHOLD.fullmatch(text)
    if match is None:
        raise InputError(
            f"'{text}' is not a threshold. Write auto, or a number such as >=0.8 or <=70."
        )
    sign = match["sign"]
    value = float(match["number"].replace(",", "."))
    return Threshold(value, direction=_DIRECTIONS[sign], is_strict=sign in ("<", ">"))
