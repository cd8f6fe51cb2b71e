"""Evidence layers, reduced to one small code for each place so that many fit in memory."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.parallel import run_chunks
from ..segmentation.strata import Strata, strata_from_values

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
_FAVOURABLE_SIDES = {"high": ">=", "low": "<="}


@dataclass(frozen=True)
class Threshold:
    """A threshold set by the user.

    `direction` is "<=" or ">=", and `is_strict` leaves the value itself out. Without a direction,
    the side richer in occurrences is the pattern. Without a `value`, only the direction is set.
    """

    value: float | None
    direction: str = ""
    is_strict: bool = False


@dataclass(frozen=True)
class EvidenceLayer:
    """A layer of evidence, cut into bins.

    `codes` holds a bin for each place, or `bins` where it has no data. In a continuous layer, bins
    up to i hold the values <= `below[i]`, and the others those >= `above[i]`. In a categorical
    layer, `classes` has each bin's code or text, and `class_names` what it is called. A layer of
    distances says what they are measured to in `distance_to`.
    """

    name: str
    codes: Array
    bins: int
    below: Array
    above: Array
    classes: tuple[int | str, ...] | None = None
    class_names: tuple[str, ...] = ()
    threshold: Threshold | None = None
    distance_to: str = ""

    @property
    def direction(self) -> str:
        """The favourable side, ">=" or "<=", if the user has given one."""
        return "" if self.threshold is None else self.threshold.direction

    @property
    def has_own_cut(self) -> bool:
        """Whether the user has given the number to cut it at."""
        return self.threshold is not None and self.threshold.value is not None


def categorical_evidence(
    name: str, values: Array, names: Mapping[int, str] | None = None
) -> EvidenceLayer:
    """Evidence with a bin for each whole number, which may have `names`. NaN is no data."""
    return class_evidence(name, strata_from_values(values, name), names)


def class_evidence(
    name: str, classes: Strata, names: Mapping[int, str] | None = None
) -> EvidenceLayer:
    """Evidence with a bin for each class."""
    bins = len(classes.names)
    codes = np.where(classes.labels < 0, bins, classes.labels).astype(np.min_scalar_type(bins))
    class_names = []
    for code in classes.names:
        if names and isinstance(code, int) and code in names:
            class_names.append(names[code])
        else:
            class_names.append(str(code))
    return EvidenceLayer(
        name=name,
        codes=codes.ravel(),
        bins=bins,
        below=np.empty(0),
        above=np.empty(0),
        classes=classes.names,
        class_names=tuple(class_names),
    )


def continuous_evidence(
    name: str,
    values: Array,
    threshold: Threshold | None = None,
    progress: Progress | None = None,
    ground_count: int | None = None,
) -> EvidenceLayer:
    """Evidence with bins between the distinct values, or between their quantiles if they are many.

    With a number for a `threshold` there are two bins. NaN is no data. If only the first
    `ground_count` values are of the ground, the occurrences that follow have no say in the bins.
    """
    float_type = np.result_type(values.dtype, np.float32)
    flat = values.ravel().astype(float_type, copy=False)
    of_ground = flat[:ground_count]
    if not np.isfinite(of_ground).any():
        raise InputError(f"The evidence '{name}' has no data in the study area.")
    if threshold is None or threshold.value is None:
        below, above = _cuts(of_ground[np.isfinite(of_ground)])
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
    """Read a threshold: `high`, `low`, or a number, alone or after >=, <=, > or <.

    `auto` or blank gives None.

    >>> parse_threshold("≤ 70")
    Threshold(value=70.0, direction='<=', is_strict=False)
    """
    word = text.strip().lower()
    if word in ("", "auto"):
        return None
    if word in _FAVOURABLE_SIDES:
        return Threshold(None, direction=_FAVOURABLE_SIDES[word])
    match = _THRESHOLD.fullmatch(text)
    if match is None:
        raise InputError(
            f"'{text}' is not a threshold. Write auto, high, low, or a number such as >=0.8 or "
            "<=70."
        )
    sign = match["sign"]
    value = float(match["number"].replace(",", "."))
    return Threshold(value, direction=_DIRECTIONS[sign], is_strict=sign in ("<", ">"))


def odd_negatives(values: Array) -> Array:
    """The negative values of a layer that is otherwise like a concentration. Else none.

    Such a layer has few of them, and either its other values have a long upper tail, or the
    negative ones are a handful of codes. A magnetic anomaly or a logarithm has neither mark.
    """
    negatives = values[values < 0]
    others = values[values >= 0]
    if not 0 < len(negatives) < len(others):
        return negatives[:0]
    sample = others[:: len(others) // _SAMPLE_SIZE + 1].astype(float)
    code_count = len(np.unique(negatives))
    are_codes = code_count <= 10 and len(np.unique(sample)) > 10 * code_count
    are_codes = are_codes and len(negatives) >= 3 * code_count
    deviations = sample - sample.mean()
    has_long_tail = np.mean(deviations**3) > 1.5 * np.mean(deviations**2) ** 1.5
    are_few = len(negatives) < len(others) / 4
    if are_codes or (are_few and has_long_tail):
        return np.asarray(negatives)
    return negatives[:0]
