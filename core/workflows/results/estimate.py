"""A mean, a total and an upper limit from a sample (Cochran 1977; US EPA 2002)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...errors import InputError, KeywordError
from ...estimation.summary import EstimateSettings, summarise
from ...io.tables.assays import Assay
from ...io.vectors.features import Features
from ...report.estimates import EstimateFindings, estimate_report
from ...words import listed
from ..calling import DEFAULT, LayerSource, Progress, Reported, workflow
from ..calling.sources import open_layer
from ..shared.laboratory import Results, sample_keys
from ..shared.surveys import Drawing, Survey, announce, merged, own_column


@dataclass(frozen=True)
class Estimates(Reported):
    """`output` has a row for all the ground and one for each stratum. A figure that cannot be had is None."""

    output: Features
    mean: float
    standard_error: float | None
    total: float | None
    ucl: float | None
    share: float | None
    n_required: int | None


@workflow
def estimate(
    samples: LayerSource,
    *,
    results: Results = DEFAULT,
    question: EstimateSettings = DEFAULT,
    drawing: Drawing = DEFAULT,
    progress: Progress = DEFAULT,
) -> Estimates:
    """Estimate a field's mean and total, and its share over a `threshold`, by the design that the sites came from."""
    name, sites, assay = results.read(open_layer(samples), progress)
    survey = drawing.survey(sites, np.isfinite(assay.numbers), progress)
    if own_column(sites, "composite"):
        survey = _by_composite(survey, sites, assay, question)
    announce(survey, progress)
    if survey.are_composites and question.threshold is not None:
        progress.info(
            "Composites give no share over the threshold: mixing evens out the high and low ground."
        )
    numbers, is_below = assay.numbers[survey.rows], assay.is_below[survey.rows]
    summary = summarise(survey.sampling, survey.names, numbers, is_below, question, progress)
    # Without the population's size there is no total.
    unknown = ("total", "size") * (not survey.unit) + ("share", "size_over") * survey.are_composites
    rows = [
        {key: value for key, value in row.items() if not key.startswith(unknown)}
        for row in summary.rows
    ]
    findings = EstimateFindings(
        name,
        survey.description,
        survey.unit,
        replace(summary, rows=rows),
        question,
        numbers,
        survey.are_composites,
    )
    for sentence in findings.verdict():
        progress.info(sentence)
    return Estimates(
        partial(estimate_report, findings),
        Features.from_records(rows),
        summary.mean.value,
        summary.mean.error if summary.upper else None,
        summary.total.value if survey.unit else None,
        summary.upper.value if summary.upper else None,
        summary.share.value if summary.share and not survey.are_composites else None,
        summary.sites_needed,
    )


def _by_composite(
    survey: Survey, sites: Features, assay: Assay, question: EstimateSettings
) -> Survey:
    """A composite is one result, however many increments went into it."""
    keys = np.array(sample_keys(own_column(sites, "composite") or ()))[survey.rows]
    names, first, groups = np.unique(keys, return_index=True, return_inverse=True)
    numbers = assay.numbers[survey.rows]
    if (differs := numbers != numbers[first][groups]).any():
        if len(names) == len(survey.sampling.groups()):
            # One draw from equal zones, each assayed apart, is a plain zoned sample.
            return survey
        raise InputError(
            f"The increments of composites {listed(keys[differs])} have different results. Give each composite one "
            "result, or delete the field 'composite' if every increment was assayed."
        )
    if question.ucl_method not in ("auto", "student", "chebyshev"):
        raise KeywordError("ucl_method", "For composites, choose student or chebyshev.")
    description = f"{len(names):,} composites of {len(keys):,} increments. Standard errors are from their differences."
    return replace(merged(survey, groups), description=description, are_composites=True)
