"""Designs on many polygons: their time and memory, their criterion, and their limits by phase."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..core.io.vectors.features import Features
from ..core.io.vectors.layer_files import write_layer
from ..core.numerics.arrays import Array
from .harness import DATA, qgis_process, quiet, scratch_folder, without_numba
from .outcomes.mapping import tools
from .verdicts import judge, judge_within
from .whole_runs import judge_ratio

# Metres between the middles of fields that are about 200 m across.
_PACKED = 250
_SCATTERED = 4000
_DRAWS = 1000
_WAVES = 200


def synthetic_fields(count: int, apart: float) -> Features:
    """Lobed fields of about 3 ha, in rows."""
    generator = np.random.default_rng(0)
    across = int(np.ceil(np.sqrt(count)))
    angles = np.radians(np.arange(0, 361, 15) % 360)
    rings = []
    for number in range(count):
        radii = 100 + 20 * np.sin(3 * angles + 6 * generator.random())
        middle = np.array([5e5, 41e5]) + apart * np.array(divmod(number, across))
        rings.append(middle + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)]))
    return Features.from_rings(rings, "EPSG:32630", {"name": list(range(count))})


def _run(memories: list[float], folder: Path, tool: str, **parameters: object) -> float:
    outputs = {"OUTPUT": folder / "sites.gpkg", "REPORT": folder / "report.html"}
    run = qgis_process(tool, **parameters, **outputs)
    memories.append(float(run["gigabytes"]))
    return float(run["seconds"])


def _written(folder: Path, count: int, apart: float) -> Path:
    path = folder / f"fields_{count}_{apart}.gpkg"
    write_layer(path, synthetic_fields(count, apart), quiet())
    return path


def judge_scattered_fields(folder: Path) -> None:
    jobs: dict[str, tuple[str, dict[str, object]]] = {
        "optimised": ("stratified_sampling", {}),
        "drawn": ("stratified_sampling", {"PROBABILITY": True}),
        "grids": ("grid_sampling", {}),
    }
    scattered = _written(folder, 200, _SCATTERED)
    packed = _written(folder, 200, _PACKED)
    for name, (tool, settings) in jobs.items():
        own: list[float] = []
        beside: list[float] = []
        judge_ratio(
            f"200 scattered fields, 20 sites in each, {name}, beside packed ones",
            partial(_run, own, folder, tool, UNITS=scattered, PER_UNIT=20, **settings),
            partial(_run, beside, folder, tool, UNITS=packed, PER_UNIT=20, **settings),
            must=1.5,
            aim=1,
            turns=2,
        )
        ratio = max(own) / max(beside)
        judge("Its memory", f"{max(own):.2f} GB, {ratio:.2f} times; at most 1.5", ratio <= 1.5)


def judge_many_strata(folder: Path) -> None:
    many = _written(folder, 5000, _PACKED)
    few = _written(folder, 500, _PACKED)
    memories: list[float] = []
    tool = "stratified_sampling"
    judge_ratio(
        "5,000 strata and 10,000 sites, beside a tenth of both",
        partial(_run, memories, folder, tool, POLYGONS=many, N_SAMPLES=10_000),
        partial(_run, [], folder, tool, POLYGONS=few, N_SAMPLES=1000),
        must=12,
        aim=10,
        turns=2,
    )
    judge("Its memory", f"{max(memories):.2f} GB; under 1.5", max(memories) < 1.5)


def judge_settling() -> None:
    """Thorough effort anneals as many as 100 parcels, and the standard one settles them."""
    given = {"units": synthetic_fields(30, _PACKED), "per_unit": 10, "progress": quiet()}
    settled = tools.stratified_sampling(**given).objective
    annealed = tools.stratified_sampling(**given, effort="thorough").objective
    excess = 100 * (settled / annealed - 1)
    judge(
        "Settled sites, above thoroughly annealed ones", f"{excess:.1f}%; at most 2%", excess <= 2
    )


def _soil(places: Array) -> Array:
    """A synthetic Gaussian field, with a range of about 150 m."""
    generator = np.random.default_rng(0)
    frequencies = generator.standard_t(3, (2, _WAVES)) / 50
    waves = np.cos(places @ frequencies + 2 * np.pi * generator.random(_WAVES))
    return np.asarray(50 + 10 * waves.sum(axis=1) * np.sqrt(2 / _WAVES))


def judge_limits_by_phase() -> None:
    """A site in ten is refused, and its reserve is sampled. Results have a laboratory's error."""
    fields = {"units": DATA / "farms" / "danish_fields.gpkg", "unit_field": "Marknr"}
    dense = tools.stratified_sampling(**fields, per_hectare=300, probability=True, progress=quiet())
    truth = np.average(_soil(dense.sites), weights=dense.output.columns["area_weight"])
    generator = np.random.default_rng(1)

    def sampled(design: Any) -> Features:
        is_refused = generator.random(len(design.sites)) < 0.1
        layer = design.output.stacked(design.backups().rows(np.flatnonzero(is_refused)))
        values = _soil(layer.places(quiet())) + generator.normal(0, 3, len(layer.geometries))
        values[np.flatnonzero(is_refused)] = np.nan
        return Features.extended(layer, {"z": values})

    held: dict[str, list[bool]] = {"one phase": [], "two phases, pooled": []}
    for seed in range(_DRAWS):
        given = {**fields, "probability": True, "seed": seed, "progress": quiet()}
        first = sampled(tools.stratified_sampling(**given, per_hectare=1))
        second = sampled(tools.stratified_sampling(**given, per_unit=3, existing=first))
        for own, samples in zip(held.values(), (first, first.stacked(second))):
            table = tools.estimate(samples, field="z", progress=quiet()).output.columns
            own.append(table["mean_low"][0] <= truth <= table["mean_high"][0])
    for name, own in held.items():
        percent = 100 * float(np.mean(own))
        figure = f"{percent:.1f}% of {len(own):,} (93-97%)"
        judge_within(f"95% limits on the Danish fields, {name}", figure, percent, least=93, most=97)


def main() -> None:
    judge_settling()
    judge_limits_by_phase()
    with scratch_folder() as folder, without_numba():
        judge_scattered_fields(folder)
        judge_many_strata(folder)
