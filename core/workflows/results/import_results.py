"""A laboratory's tables as one layer of results, with their quality control."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...fieldwork.records import is_backup
from ...io.vectors.features import Features
from ...options.tools.import_results import IMPORT_RESULTS
from ...progress import Progress
from ...report.laboratory import ImportFindings, import_report
from ...runtime.garbage import collector_paused
from ...samples.labels import group_numbers
from ...samples.quality import check_quality
from ...samples.table import SampleTable, State
from ...words import by_count, listed
from ..calling.results import Reported
from ..calling.runs import Run
from ..calling.workflow import group, workflow
from ..importing.batches import Batches, read_batches
from ..importing.tidy_layer import tidy_layer
from ..measurements.settings import ReadingSettings
from ..measurements.statements import tell_what_was_measured, warn_of_quality


@dataclass(frozen=True)
class ImportedResults(Reported):
    """`output` has a row for each result."""

    output: Features


@workflow(IMPORT_RESULTS, returns=ImportedResults)
@collector_paused()
def import_results(
    lab_files: list[Features],
    *,
    samples: Features | None,
    sample_list: Features | None,
    reading: ReadingSettings = group(ReadingSettings),
    progress: Progress,
    run: Run,
) -> ImportedResults:
    """Read a laboratory's tables, join them to the sites, and check their quality.

    The tables may be wide, long or turned. Nothing is averaged or removed, and every tool that
    reads measurements takes the result as its samples.

    References
    ----------
    Ramsey (1998).

    Examples
    --------
    >>> batch = {"Sample": ["S1", "S2", "BLANK"], "Pb (mg/kg)": [120, "<5", "<5"]}
    >>> results = import_results(batch).output
    >>> results.column("state"), results.column("sample_kind")[-1]
    (['detected', 'below limit', 'below limit'], 'blank')
    """
    stage = progress.stages(reading=6, checking=2, writing=2)
    batches = read_batches(lab_files, samples, sample_list, reading, stage.reading)
    results = batches.results
    ground = results.subset(results.is_usable & ~results.is_control)
    tell_what_was_measured(ground, is_mean_over_depths=False, progress=progress)
    if any(batches.layer.geometries) and not batches.layer.crs:
        progress.warn("The places have no CRS, so nor has the layer. Give theirs in SAMPLES_CRS.")
    bare_sites = _sites_without_results(batches, progress)

    checks = check_quality(_with_sites_for_strays(results))
    warn_of_quality(checks, progress)
    stage.checking.update(1.0)
    findings = ImportFindings(
        results=results, checks=checks, strays=batches.strays, bare_sites=bare_sites
    )
    for sentence in findings.verdict():
        progress.info(sentence)
    return ImportedResults(
        run=run, page=partial(import_report, findings), output=tidy_layer(batches)
    )


def _sites_without_results(batches: Batches, progress: Progress) -> list[str]:
    """Name them. A backup that was not used is none."""
    results = batches.results
    sites = set(np.unique(results.sites[results.states != State.MISSING]).tolist())
    for first, others in batches.increments.items():
        sites.update(others if first in sites else ())
    bare = [site for site in range(len(batches.site_names)) if site not in sites]
    rows = batches.layer.rows(batches.leading_rows[bare]).records()
    names = [batches.site_names[site] for site, row in zip(bare, rows) if not is_backup(row)]
    if names:
        progress.warn(
            f"{len(names):,} of {len(batches.site_names):,} sites "
            f"{by_count(len(names), 'has', 'have')} no result: {listed(names)}."
        )
    return names


def _with_sites_for_strays(results: SampleTable) -> SampleTable:
    """A sample that found no site can still be compared with its own repeats."""
    is_stray = (results.sites < 0) & results.sample_numbers.is_given
    own_sites = results.sites.max() + 1 + group_numbers(results.sample_numbers.codes)
    return replace(results, sites=np.where(is_stray, own_sites, results.sites))
