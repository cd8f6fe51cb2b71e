"""Importing half a million results, beside ogr2ogr's plain copy of the same file."""

from __future__ import annotations

import subprocess
import time
from functools import partial
from pathlib import Path

import numpy as np

from ..core.io.vectors.features import Features
from ..core.io.vectors.layer_files import write_layer
from ..core.progress import Progress
from .harness import qgis_process, scratch_folder
from .verdicts import judge
from .whole_runs import judge_ratio

_SITES = 12_500
_DEPTHS = ((0, 0.15), (0.15, 0.5))
_ELEMENTS = "Ag Al As Ba Be Cd Co Cr Cu Fe Hg Mn Mo Ni Pb Sb Se Sn Tl Zn"


def write_campaign(folder: Path) -> tuple[Path, Path, Path]:
    """Synthetic sites, and their results as a long table: without places, and with them."""
    random = np.random.default_rng(1)
    places = random.uniform((500_000, 4_100_000), (520_000, 4_120_000), (_SITES, 2)).round(1)
    names = [f"S{number:05}" for number in range(1, _SITES + 1)]
    sites = Features.from_points(places, "EPSG:32630", {"sample_no": names})
    write_layer(folder / "sites.gpkg", sites, Progress())

    heading = "SampleCode,Depth_from_m,Depth_to_m,Sampled,ChemName,Prefix,Result,Result_Unit,EQL"
    plain = [heading]
    placed = [f"{heading},x,y"]
    for name, (x, y) in zip(names, places):
        for top, base in _DEPTHS:
            values = random.lognormal(3, 1, 20)
            for element, value in zip(_ELEMENTS.split(), values):
                result = "<,5" if value < 5 else f",{value:.2f}"
                plain.append(
                    f"{name}_{top}-{base},{top},{base},2026-05-04,{element},{result},mg/kg,5"
                )
                placed.append(f"{plain[-1]},{x},{y}")
    (folder / "plain.csv").write_text("\n".join(plain))
    (folder / "placed.csv").write_text("\n".join(placed))
    return folder / "sites.gpkg", folder / "plain.csv", folder / "placed.csv"


def _copy(table: Path) -> float:
    copy = table.with_name("copy.gpkg")
    copy.unlink(missing_ok=True)
    start = time.perf_counter()
    subprocess.run(["ogr2ogr", "-f", "GPKG", str(copy), str(table)], check=True)
    return time.perf_counter() - start


def _import(memories: list[float], **parameters: object) -> float:
    run = qgis_process("import_results", **parameters)
    memories.append(float(run["gigabytes"]))
    return float(run["seconds"])


def main() -> None:
    with scratch_folder() as folder:
        sites, plain, placed = write_campaign(folder)
        outputs = {"OUTPUT": folder / "results.gpkg", "REPORT": folder / "report.html"}
        jobs: dict[str, tuple[Path, dict[str, object]]] = {
            "joined to 12,500 sites": (plain, {"SAMPLES": sites}),
            "with their own places": (placed, {"SAMPLES_CRS": "EPSG:32630"}),
        }
        for name, (table, inputs) in jobs.items():
            memories: list[float] = []
            job = partial(_import, memories, LAB_FILES=table, **inputs, **outputs)
            judge_ratio(f"500,000 results, {name}", job, partial(_copy, table), 3, 1.5, turns=3)
            judge("Its memory", f"{max(memories):.2f} GB; under 1", max(memories) < 1)
