"""A measured variable's mean, total, upper limit and share over a threshold, overall and by stratum."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError, KeywordError
from ..numerics.arrays import Array
from ..progress import Progress
from ..words import listed
from .censoring import stand_ins
from .sampling import Estimate, SamplingDesign
from .upper_limits import UpperLimits, from_error, simple_random_limits


@dataclass(frozen=True)
class EstimateSettings:
    """A limit to compare with, the standard error that is wanted, and the method of the upper limit."""

    threshold: float | None = None
    target_error: float | None = None
    ucl_method: str = "auto"


@dataclass(frozen=True)
class Summary:
    """`rows` are the table: all the ground, and then each stratum if there are several."""

    mean: Estimate
    total: Estimate
    share: Estimate | None
    upper: UpperLimits | None
    sites_needed: int | None
    rows: list[dict[str, object]]


def summarise(
    sampling: SamplingDesign,
    names: Sequence[str],
    numbers: Array,
    is_below: Array,
    question: EstimateSettings,
    progress: Progress,
) -> Summary:
    """`numbers` hold the detection limit where `is_below`, and `names` are those of the strata."""
    if is_below.all():
        raise InputError(
            f"All {len(numbers):,} values are below the detection limit, so no mean can be estimated. Report it as "
            f"less than {numbers.max():g}, the highest limit."
        )
    values = numbers.copy()
    for group in sampling.groups():
        values[group] = stand_ins(numbers[group], is_below[group], sampling.weights[group])
    if blank := [
        names[sampling.strata[group[0]]] for group in sampling.groups() if is_below[group].all()
    ]:
        progress.warn(
            f"In these strata every value is below the detection limit: {listed(blank)}. They are taken at their "
            "limits, so the means are upper bounds."
        )
    measured = (
        sampling if _can_vary(numbers, is_below, progress) else replace(sampling, method="none")
    )
    mean, over, needed = measured.mean(values), None, None
    if (threshold := question.threshold) is not None:
        over = ((numbers > threshold) & ~is_below).astype(float)
        if unknown := np.count_nonzero(is_below & (numbers > threshold)):
            progress.warn(
                f"{unknown:,} non-detects have a limit above the threshold. They count as under it, so the share "
                "over it may be too low."
            )
    if question.target_error is not None and np.isfinite(mean.error):
        if not question.target_error > 1e-4 * mean.error:
            raise KeywordError(
                "target_error",
                f"It is out of all reach: the standard error now is {mean.error:.3g}.",
            )
        needed = measured.sites_needed(values, question.target_error)
    upper = (
        _upper(measured, values, is_below, question.ucl_method, progress)
        if np.isfinite(mean.error)
        else None
    )
    groups, rows = sampling.groups(), []
    parts = [(names[sampling.strata[group[0]]], group) for group in groups if len(groups) > 1]
    for at, (name, group) in enumerate([("all", np.arange(len(values))), *parts]):
        # A stratum of non-detects alone says only that its mean is under their limits.
        own = replace(measured, method="none") if is_below[group].all() else measured
        row = _row(name, own.part(group), values[group], int(is_below[group].sum()))
        row["ucl"] = upper.value if upper and at == 0 else row["ucl"]
        row |= {} if over is None else _share_columns(sampling.part(group), over[group])
        rows.append(
            row
            if needed is None
            else {**row, "n_needed": int(needed[at - 1] if at else needed.sum())}
        )
    share = None if over is None else sampling.mean(over)
    return Summary(
        mean,
        measured.total(values),
        share,
        upper,
        None if needed is None else int(needed.sum()),
        rows,
    )


def _can_vary(numbers: Array, is_below: Array, progress: Progress) -> bool:
    detected, below = numbers[~is_below], int(is_below.sum())
    if below and len(np.unique(detected)) < 2:
        progress.warn(
            f"Only one value was detected, and {below:,} are below the limit. The mean is an upper bound, and has no "
            "standard error."
        )
        return False
    if below and (len(detected) < 4 or below > len(numbers) / 2):
        progress.warn(
            f"{below:,} of {len(numbers):,} values are below the limit. Kaplan-Meier puts none lower than the least "
            "limit, so the mean is probably too high and its limits are rough."
        )
    if len(numbers) < 2:
        progress.warn("One result gives no standard error.")
    elif not np.ptp(numbers):
        progress.warn(
            "All the values are the same, so their standard error of zero says nothing of the other ground."
        )
    return True


def _upper(
    sampling: SamplingDesign, values: Array, is_below: Array, method: str, progress: Progress
) -> UpperLimits:
    mean = sampling.mean(values)
    if is_below.any():
        reason = (
            "there are non-detects, so it is taken on the Kaplan-Meier mean and its standard error"
        )
        upper = UpperLimits(from_error(mean), "student", reason, {})
    elif sampling.is_simple:
        upper = simple_random_limits(values, mean)
    else:
        reason = "the gamma and Land limits hold only for simple random samples, so this design's own error is used"
        upper = UpperLimits(from_error(mean), "student", reason, {})
    if method not in ("auto", *upper.limits):
        raise KeywordError(
            "ucl_method",
            f"'{method}' needs a simple random sample of four or more values, all detected and above zero. Choose "
            "student or chebyshev.",
        )
    upper = upper if method == "auto" else replace(upper, method=method, reason="it was asked for")
    parts = sampling.weights * (values - mean.value)
    skewness = float(np.mean(parts**3) / (np.mean(parts**2) ** 1.5 or 1.0))
    # Cochran's (1977, section 2.15) rule for when a mean is near enough to normal.
    if upper.method == "student" and skewness > 1 and len(values) < 25 * skewness**2:
        progress.warn(
            f"The values are skewed ({skewness:.1f}), and {len(values):,} are too few to even that out. The true mean "
            f"lies above Student's limits more often than they claim. Chebyshev's upper limit, "
            f"{upper.limits['chebyshev']:.4g}, is the cautious one."
        )
    if upper.method in ("land", "gamma", "adjusted gamma") and upper.value > values.max():
        progress.warn(
            f"The upper limit exceeds every value measured, of which the highest is {values.max():g}."
        )
    return upper


def _row(name: str, sampling: SamplingDesign, values: Array, below: int) -> dict[str, object]:
    mean, total = sampling.mean(values), sampling.total(values)
    return {
        "stratum": name,
        "n": len(values),
        "n_below": below,
        "size": float(sampling.weights.sum()),
        **dict(
            zip(
                ("mean", "mean_se", "mean_low", "mean_high"),
                (mean.value, mean.error, *mean.limits()),
            )
        ),
        "ucl": mean.value + mean.margin(0.95),
        **dict(
            zip(
                ("total", "total_se", "total_low", "total_high"),
                (total.value, total.error, *total.limits()),
            )
        ),
    }


def _share_columns(sampling: SamplingDesign, over: Array) -> dict[str, object]:
    share, size = sampling.mean(over), float(sampling.weights.sum())
    low, high = share.share_limits(size**2 / float((sampling.weights**2).sum()))
    return {"share": share.value, "share_se": share.error, "share_low": low, "share_high": high} | {
        "size_over": share.value * size
    }
