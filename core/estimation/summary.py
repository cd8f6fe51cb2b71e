"""A variable's mean, total, upper limit and share over a threshold, overall and by stratum."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError, KeywordError
from ..numerics.arrays import Array
from ..progress import Progress
from ..words import by_count, counted, listed
from .censoring import stand_ins
from .sampling import Estimate, SamplingDesign
from .upper_limits import UpperLimits, limits_from_error, simple_random_limits


@dataclass(frozen=True)
class EstimateSettings:
    """A limit to compare with, the standard error that is wanted, and the upper limit's method."""

    threshold: float | None = None
    target_error: float | None = None
    ucl_method: str = "auto"


@dataclass(frozen=True)
class Summary:
    """The estimates for all the ground.

    `rows` are the table: all the ground, and then each stratum if there are several. Where
    `over_range_count` results are only known to be higher, the mean is a lower bound.
    """

    mean: Estimate
    total: Estimate
    share: Estimate | None
    upper: UpperLimits | None
    sites_needed: int | None
    rows: list[dict[str, object]]
    over_range_count: int = 0


def summarise(
    sampling: SamplingDesign,
    names: Sequence[str],
    numbers: Array,
    is_below: Array,
    settings: EstimateSettings,
    progress: Progress,
    is_over: Array | None = None,
) -> Summary:
    """Estimate a measured variable, for all the ground and for each stratum.

    `numbers` hold the detection limit where `is_below`, and the top of the range where `is_over`.
    `names` are those of the strata.
    """
    over_range = np.zeros(len(numbers), bool) if is_over is None else is_over
    values = _replace_non_detects(sampling, names, numbers, is_below, progress)
    # A share over the threshold keeps its standard error even where the mean has none.
    mean_design = sampling
    if not _can_estimate_error(numbers, is_below, progress):
        mean_design = replace(sampling, method="none")
    mean = mean_design.mean(values)
    over = None
    share = None
    if settings.threshold is not None:
        over = _over_threshold(numbers, is_below, settings.threshold, progress)
        # What is over range may be over any threshold.
        over[over_range] = 1.0
        share = sampling.mean(over)
    needed = None
    upper = None
    if np.isfinite(mean.error):
        if settings.target_error is not None:
            _require_reachable(settings.target_error, mean)
            needed = mean_design.sites_needed(values, settings.target_error)
        if not over_range.any():
            upper = _upper_limits(mean_design, values, is_below, settings.ucl_method, progress)

    def table_row(name: str, sites: Array) -> dict[str, object]:
        design = mean_design.part(sites)
        if is_below[sites].all():
            # A stratum of non-detects alone says only that its mean is under their limits.
            design = replace(design, method="none")
        row = _mean_columns(name, design, values[sites], int(is_below[sites].sum()))
        if over_range[sites].any():
            row |= dict.fromkeys(("mean_high", "ucl", "total_high"), np.nan)
        if over is not None:
            row |= _share_columns(sampling.part(sites), over[sites])
        return row

    overall_row = table_row("all", np.arange(len(values)))
    if upper is not None:
        overall_row["ucl"] = upper.value
    total_needed = None
    if needed is not None:
        total_needed = int(needed.sum())
        overall_row["n_needed"] = total_needed
    rows = [overall_row]
    groups = sampling.groups()
    if len(groups) > 1:
        for index, group in enumerate(groups):
            row = table_row(names[sampling.strata[group[0]]], group)
            if needed is not None:
                row["n_needed"] = int(needed[index])
            rows.append(row)
    return Summary(
        mean=mean,
        total=mean_design.total(values),
        share=share,
        upper=upper,
        sites_needed=total_needed,
        rows=rows,
        over_range_count=int(over_range.sum()),
    )


def _replace_non_detects(
    sampling: SamplingDesign,
    names: Sequence[str],
    numbers: Array,
    is_below: Array,
    progress: Progress,
) -> Array:
    """The values to estimate from: Kaplan-Meier's stand-ins, in each stratum with non-detects."""
    if is_below.all():
        subject = by_count(len(numbers), "The only value is", f"All {len(numbers):,} values are")
        raise InputError(
            f"{subject} below the detection limit, so no mean can be estimated. Report it as "
            f"less than {numbers.max():g}, the highest limit."
        )
    values = numbers.copy()
    undetected_strata = []
    for group in sampling.groups():
        values[group] = stand_ins(numbers[group], is_below[group], sampling.weights[group])
        if is_below[group].all():
            undetected_strata.append(names[sampling.strata[group[0]]])
    if undetected_strata:
        progress.warn(
            "In these strata every value is below the detection limit: "
            f"{listed(undetected_strata)}. They are taken at their limits, so the means are upper "
            "bounds."
        )
    return values


def _can_estimate_error(numbers: Array, is_below: Array, progress: Progress) -> bool:
    """Whether the non-detects leave the mean a standard error. Warns if it would say little."""
    detected = numbers[~is_below]
    below_count = int(is_below.sum())
    if below_count and len(np.unique(detected)) < 2:
        progress.warn(
            f"Only one value was detected, and {counted(below_count, 'is', 'are')} below the "
            "limit. The mean is an upper bound, and has no standard error."
        )
        return False
    if below_count and (len(detected) < 4 or below_count > len(numbers) / 2):
        progress.warn(
            f"{below_count:,} of {len(numbers):,} values {by_count(below_count, 'is', 'are')} "
            "below the limit. Kaplan-Meier puts none lower than the least limit, so the mean is "
            "probably too high and its limits are rough."
        )
    if len(numbers) < 2:
        progress.warn("One result gives no standard error.")
    elif np.ptp(numbers) == 0:
        progress.warn(
            "All the values are the same, so their standard error of zero says nothing of the "
            "other ground."
        )
    return True


def _over_threshold(numbers: Array, is_below: Array, threshold: float, progress: Progress) -> Array:
    """One for each site that was detected over the threshold, and zero for the rest."""
    is_higher = numbers > threshold
    unknown = np.count_nonzero(is_higher & is_below)
    if unknown:
        progress.warn(
            f"{counted(unknown, 'non-detect has', 'non-detects have')} a limit above the "
            f"threshold. {by_count(unknown, 'It counts', 'They count')} as under it, so the share "
            "over it may be too low."
        )
    return (is_higher & ~is_below).astype(float)


def _require_reachable(target_error: float, mean: Estimate) -> None:
    if not target_error > 1e-4 * mean.error:
        raise KeywordError(
            "target_error", f"It is out of all reach: the standard error now is {mean.error:.3g}."
        )


def _upper_limits(
    sampling: SamplingDesign, values: Array, is_below: Array, method: str, progress: Progress
) -> UpperLimits:
    """The mean's upper confidence limits, with warnings if the one that applies is unreliable."""
    mean = sampling.mean(values)
    if is_below.any():
        reason = (
            "there are non-detects, so it is taken on the Kaplan-Meier mean and its standard error"
        )
        upper = UpperLimits(limits_from_error(mean), "student", reason, tests={})
    elif sampling.is_simple:
        upper = simple_random_limits(values, mean)
    else:
        reason = (
            "the gamma and Land limits hold only for simple random samples, so this design's own "
            "error is used"
        )
        upper = UpperLimits(limits_from_error(mean), "student", reason, tests={})
    if method != "auto":
        if method not in upper.limits:
            raise KeywordError(
                "ucl_method",
                f"'{method}' needs a simple random sample of four or more values, all detected and "
                "above zero. Choose student or chebyshev.",
            )
        upper = replace(upper, method=method, reason="it was asked for")
    deviations = sampling.weights * (values - mean.value)
    skewness = float(np.mean(deviations**3) / (np.mean(deviations**2) ** 1.5 or 1.0))
    # Cochran's (1977, section 2.15) rule for when a mean is near enough to normal.
    if upper.method == "student" and skewness > 1 and len(values) < 25 * skewness**2:
        progress.warn(
            f"The values are skewed ({skewness:.1f}), and {len(values):,} are too few to even that "
            "out. The true mean lies above Student's limits more often than they claim. "
            f"Chebyshev's upper limit, {upper.limits['chebyshev']:.4g}, is the cautious one."
        )
    if upper.method in ("land", "gamma", "adjusted gamma") and upper.value > values.max():
        progress.warn(
            "The upper limit exceeds every value measured, of which the highest is "
            f"{values.max():g}."
        )
    return upper


def _mean_columns(
    name: str, sampling: SamplingDesign, values: Array, below_count: int
) -> dict[str, object]:
    mean = sampling.mean(values)
    total = sampling.total(values)
    return {
        "stratum": name,
        "n": len(values),
        "n_below": below_count,
        "size": float(sampling.weights.sum()),
        **mean.columns("mean"),
        "ucl": mean.value + mean.margin(0.95),
        **total.columns("total"),
    }


def _share_columns(sampling: SamplingDesign, over: Array) -> dict[str, object]:
    share = sampling.mean(over)
    size = float(sampling.weights.sum())
    effective_sites = size**2 / float((sampling.weights**2).sum())
    columns = share.share_columns("share", effective_sites)
    columns["size_over"] = share.value * size
    return columns
