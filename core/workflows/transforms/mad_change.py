"""Multivariate alteration detection (Nielsen 1994, section 3.1; Nielsen 2007)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ...errors import about
from ...imagery.blocks import Image, Window, report_coverage
from ...imagery.overview import Thumbnails
from ...imagery.views import MappedImage, Stack, masked
from ...numerics.arrays import Array
from ...report.change import change_report
from ...runtime.parallel import run_ahead
from ...transforms.change import Change, check_significance, fit_change
from ...transforms.components import fit_components
from ...transforms.eigen import Transform
from ...transforms.moments import project
from ..calling import (
    DEFAULT,
    ImageSource,
    MapSource,
    Progress,
    Reported,
    RunRecord,
    Sinks,
    Stream,
    StreamedRaster,
    workflow,
)
from ..shared.images import band_titles, numbered, on_first_grid, read_cube, read_mask

_SHOWN = 12


@dataclass(frozen=True)
class ChangeMaps(Reported):
    """`output` has the MADs, least similar first. `correlations` lists the canonical correlations, highest first."""

    output: StreamedRaster
    chi_square: StreamedRaster
    change: StreamedRaster
    variates: StreamedRaster
    maf: Callable[[], StreamedRaster]
    correlations: str

    @property
    def changed_share(self) -> float:
        """The share of the pixels that changed."""
        return float(self.output.stream.outcome().share)


@dataclass(frozen=True)
class _Seen:
    pictures: dict[str, Array]
    factors: Transform | None
    share: float
    summary: str


@workflow
def mad_change(
    before: ImageSource,
    after: ImageSource,
    *,
    iterations: int = DEFAULT,
    significance: float = DEFAULT,
    mask: MapSource | None = None,
    before_bands: str = "",
    after_bands: str = "",
    progress: Progress = DEFAULT,
) -> ChangeMaps:
    """Map what changed between two aligned images, on the earlier one's grid. More `iterations` than 1 reweight."""
    check_significance(significance)
    stage = progress.stages(fitting=8 * iterations, factors=2, writing=9, report=1)
    dates = {"before": (before, before_bands), "after": (after, after_bands)}
    cubes, bands = (
        [read_cube(source, None, progress, date) for date, (source, _) in dates.items()],
        [],
    )
    for cube, (date, (_, numbers)) in zip(cubes, dates.items()):
        with about(f"{date}_bands"):
            bands.append(cube.choose_bands(numbers, "", progress))
    grid, images = cubes[0].grid, on_first_grid(cubes, bands, progress)
    image, inside = Stack(images), read_mask(mask, grid, progress)
    change = fit_change(images[0], images[1], iterations, inside, stage.fitting)
    pairs, differences = (
        len(change.variances),
        masked(MappedImage(image, change.differences, len(change.variances)), inside),
    )
    factors = cache(lambda: fit_components(differences, "MAF", progress=stage.factors.quiet()))
    stream = Stream(
        lambda sinks: _map(
            image, change, factors() if "maf" in sinks else None, significance, sinks, stage.writing
        )
    )

    def page(record: RunRecord) -> str:
        seen = stream.outcome()
        titles = [
            f"{title} {date}"
            for date, own in zip(dates, map(band_titles, cubes, bands))
            for title in own
        ]
        return change_report(change, titles, seen.pictures, seen.factors, seen.summary, record)

    return ChangeMaps(
        page,
        StreamedRaster(stream, "output", grid, numbered("MAD", pairs)),
        StreamedRaster(stream, "chi_square", grid, ["chi-square"]),
        StreamedRaster(stream, "change", grid, ["change"], np.uint8),
        StreamedRaster(
            stream, "variates", grid, numbered("before CV", pairs) + numbered("after CV", pairs)
        ),
        lambda: StreamedRaster(stream, "maf", grid, numbered("MAF", len(factors().figures))),
        ", ".join(f"{value:.6f}" for value in change.canonical.correlations),
    )


def _map(
    image: Image,
    change: Change,
    factors: Transform | None,
    significance: float,
    sinks: Sinks,
    progress: Progress,
) -> _Seen:
    canonical, threshold = change.canonical, change.threshold(significance)
    shown = {
        "MAD": ("output", len(change.variances)),
        "chi-square": ("chi_square", 1),
        "change": ("change", 1),
    }
    shown |= {} if factors is None else {"MAF": ("maf", len(factors.figures))}
    views = {
        name: Thumbnails(image.shape[1:], min(count, _SHOWN), sinks.get(key))
        for name, (key, count) in shown.items()
    }

    def compute(window: Window) -> tuple[Array, Array, Array, Array]:
        differences = change.differences(block := image.read(window))
        chi_square = change.chi_square(differences)[None]
        return (
            block,
            differences,
            chi_square,
            np.where(np.isnan(chi_square), chi_square, chi_square > threshold),
        )

    valid, changed, windows = 0, 0, image.windows()
    for window, (block, differences, chi_square, mask) in zip(
        windows, run_ahead(compute, windows, progress)
    ):
        valid, changed = (
            valid + int(np.count_nonzero(mask >= 0)),
            changed + int(np.count_nonzero(mask > 0)),
        )
        for name, values in (("MAD", differences), ("chi-square", chi_square), ("change", mask)):
            views[name](window, values)
        if factors is not None:
            views["MAF"](window, project(differences, factors.means, factors.weights))
        if "variates" in sinks:
            sinks["variates"](window, project(block, canonical.means, canonical.weights))
    report_coverage(valid, image, progress)
    progress.info(
        summary
        := f"{changed / valid:.1%} of the pixels changed: their chi-square is above {threshold:.4g}."
    )
    if changed / valid < 1.5 * significance:
        progress.warn(
            f"Chance alone marks {100 * significance:.3g}% of the pixels, so the mask may be mostly noise."
        )
    return _Seen(
        {name: view.pictures for name, view in views.items()}, factors, changed / valid, summary
    )
