"""The layer of imported results: a row for each, with its site's place and fields."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ...io.laboratory.tidy import TIDY_FIELDS
from ...io.vectors.features import Features
from ...io.vectors.field_values import plain_value
from ...numerics.arrays import Array
from ...samples.coded_columns import CodedColumn, TextColumn, coded
from ...samples.depths import depth_base, depth_top, read_interval
from ...samples.labels import Labels
from ...samples.table import SampleKind, SampleTable, State, in_words
from ...sites.fields import has_record, has_weights, own_column
from ...sites.record import kind_made_plain
from ..measurements.results import with_increments
from .batches import Batches

# The sites' own, which the results' fields of these names replace.
_REPLACED = ("fid", "sample_no", "site_id")


def tidy_layer(batches: Batches) -> Features:
    """A composite's results stand at each of its increments."""
    table, site_rows = _with_increments(batches)
    columns: dict[str, Any] = dict(_result_columns(table))
    sites = table.sites
    layer = batches.layer
    if has_weights(layer):
        # A design's sites that have no result still stand for their ground.
        bare = np.setdiff1d(np.arange(len(batches.site_names)), sites)
        blanks = {"state": in_words(State.MISSING), "sample_kind": in_words(SampleKind.ROUTINE)}
        for title, cells in columns.items():
            codes, distinct = coded(cells)
            with_bare = np.append(codes, np.full(len(bare), len(distinct)))
            items = [*distinct, blanks.get(title)]
            if isinstance(cells, TextColumn):
                columns[title] = TextColumn(items, with_bare)
            else:
                columns[title] = CodedColumn(items, with_bare)
        sites = np.append(sites, bare)
        site_rows = np.append(site_rows, batches.leading_rows[bare])

    site_ids = own_column(layer, "site_id")
    if site_ids:
        columns["site_id"] = _taken(site_ids, site_rows)
    else:
        columns["site_id"] = _taken(batches.site_names, sites)
    columns = {title: columns[title] for title in TIDY_FIELDS if title in columns}
    for title, cells in layer.columns.items():
        if title.lower() not in _REPLACED:
            clashes = title.lower() in TIDY_FIELDS
            columns[f"site_{title}" if clashes else title] = _taken(cells, site_rows)
    if site_ids and not has_record(layer):
        for title, cell in kind_made_plain(layer.rows(batches.leading_rows)).items():
            columns[title] = [cell] * len(sites)
    geometries = list(_taken(layer.geometries, site_rows))
    return Features("results", layer.crs, geometries, columns, kind=layer.kind)


def _with_increments(batches: Batches) -> tuple[SampleTable, Array]:
    table = batches.results
    if not batches.increments:
        return table, batches.site_rows
    copies = with_increments(table, batches.increments)
    return copies, np.append(batches.leading_rows, -1)[copies.sites]


def _result_columns(table: SampleTable) -> dict[str, CodedColumn]:
    # A limit that was only assumed is left for each tool to assume again, and to say so.
    is_assumed = (table.states == State.BELOW_LIMIT) & np.isnan(table.limits)
    columns = {
        "sample_no": _texts(table.sample_numbers),
        "analyte": _texts(table.analytes),
        "value": _numbers(np.where(is_assumed, np.nan, table.values)),
        "value_unit": _texts(table.units),
        "state": _taken([in_words(state) for state in State], table.states),
        "detection_limit": _numbers(table.limits),
        "depth_top": _depths(table.depths, depth_top),
        "depth_base": _depths(table.depths, depth_base),
        "date": _texts(table.dates),
        "sample_kind": _taken([in_words(kind) for kind in SampleKind], table.kinds),
    }
    depth_names = table.depths.renamed(lambda depth: "" if read_interval(depth) else depth)
    for title, labels in (("depth_name", depth_names), ("basis", table.bases)):
        if labels.is_given.any():
            columns[title] = _texts(labels)
    return columns


def _texts(labels: Labels) -> CodedColumn:
    return TextColumn([name or None for name in labels.names], labels.codes)


def _depths(depths: Labels, end: Callable[[str], float]) -> CodedColumn:
    return _taken([plain_value(end(depth)) for depth in depths.names], depths.codes)


def _numbers(values: Array) -> CodedColumn:
    is_known = np.isfinite(values)
    distinct, codes = np.unique(values[is_known], return_inverse=True)
    rows = np.full(len(values), -1)
    rows[is_known] = codes
    return _taken(distinct.tolist(), rows)


def _taken(cells: Any, rows: Array) -> CodedColumn:
    """The cells at some rows, and None for a row of -1."""
    return CodedColumn([*cells, None], np.where(rows < 0, len(cells), rows))
