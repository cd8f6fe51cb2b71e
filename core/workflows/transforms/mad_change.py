"""Multivariate alteration detection (Nielsen 1994, section 3.1; Nielsen 2007)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ...errors import about
from ...imagery.views import MappedImage, StackedImage, masked
from ...io.rasters.reader import Raster
from ...io.vectors.features import Features
from ...options.tools.mad_change import MAD_CHANGE
from ...progress import Progress
from ...report.change import change_report
from ...report.sections import RunRecord
from ...transforms.change import check_significance, fit_change
from ...transforms.change_maps import ChangeSinks, MappedChange, map_change
from ...transforms.components import fit_components
from ...transforms.eigen import Transform
from ..calling.results import Reported
from ..calling.runs import Run
from ..calling.streams import Sinks, Stream, StreamedRaster
from ..calling.workflow import workflow
from ..images.cubes import band_titles, numbered, on_one_grid, read_cube, read_mask


@dataclass(frozen=True)
class ChangeMaps(Reported):
    """`output` has the MADs, least similar first, and `change` is 1 where the ground changed.

    `variates` has the canonical variates of the earlier image, and then those of the later one.
    """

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


@workflow(MAD_CHANGE, returns=ChangeMaps)
def mad_change(
    before: Raster,
    after: Raster,
    *,
    iterations: int,
    significance: float,
    mask: Raster | Features | None,
    before_bands: str,
    after_bands: str,
    progress: Progress,
    run: Run,
) -> ChangeMaps:
    """Map what changed between two aligned images, by multivariate alteration detection (MAD).

    The maps are on the earlier image's grid. The two need not have the same bands or gains. With
    more `iterations` than 1, the fit is reweighted towards the pixels that did not change.

    References
    ----------
    Nielsen (1994), section 3.1. Nielsen (2007).

    Examples
    --------
    Two dates of three bands, between which a corner grows brighter:

    >>> from optisample.core.io.rasters.memory import ArrayRaster
    >>> random = np.random.default_rng(1)
    >>> earlier = random.normal(10, 1, (3, 50, 50))
    >>> later = earlier + random.normal(0, 0.1, earlier.shape)
    >>> later[0, :10, :10] += 5
    >>> transform = (500_000, 30, 0, 4_100_000, 0, -30)
    >>> before = ArrayRaster.from_array(earlier, transform, "EPSG:32630")
    >>> after = ArrayRaster.from_array(later, transform, "EPSG:32630")
    >>> maps = mad_change(before, after)
    >>> int(maps.change.read().values[0, :10, :10].sum())
    100
    """
    check_significance(significance)
    stage = progress.stages(fitting=8 * iterations, factors=2, writing=9, report=1)
    earlier_cube = read_cube(before, None, progress, keyword="before")
    later_cube = read_cube(after, None, progress, keyword="after")
    with about("before_bands"):
        earlier_bands = earlier_cube.choose_bands(before_bands, "", progress)
    with about("after_bands"):
        later_bands = later_cube.choose_bands(after_bands, "", progress)
    grid = earlier_cube.grid
    earlier, later = on_one_grid(
        [earlier_cube, later_cube], [earlier_bands, later_bands], grid, progress
    )
    both_dates = StackedImage([earlier, later])

    statistics_mask = read_mask(mask, grid, progress)
    change = fit_change(earlier, later, iterations, statistics_mask, stage.fitting)
    pair_count = len(change.variances)

    # The MAFs of the MADs cost another pass, so they are fitted only if they are wanted.
    @cache
    def fit_factors() -> Transform:
        differences = MappedImage(both_dates, change.differences, pair_count)
        return fit_components(
            masked(differences, statistics_mask), "MAF", progress=stage.factors.quiet()
        )

    def write(sinks: Sinks) -> MappedChange:
        factors = fit_factors() if "maf" in sinks else None
        destinations = ChangeSinks(
            differences=sinks.get("output"),
            chi_square=sinks.get("chi_square"),
            mask=sinks.get("change"),
            factors=sinks.get("maf"),
            variates=sinks.get("variates"),
        )
        return map_change(both_dates, change, factors, significance, destinations, stage.writing)

    stream = Stream(write)

    def maf() -> StreamedRaster:
        return StreamedRaster(stream, "maf", grid, numbered("MAF", len(fit_factors().figures)))

    def page(record: RunRecord) -> str:
        mapped = stream.outcome()
        titles = [f"{title} before" for title in band_titles(earlier_cube, earlier_bands)]
        titles += [f"{title} after" for title in band_titles(later_cube, later_bands)]
        return change_report(
            change=change,
            bands=titles,
            pictures=mapped.pictures,
            factors=mapped.factors,
            summary=mapped.summary,
            record=record,
        )

    variate_names = numbered("before CV", pair_count) + numbered("after CV", pair_count)
    return ChangeMaps(
        run=run,
        page=page,
        output=StreamedRaster(stream, "output", grid, numbered("MAD", pair_count)),
        chi_square=StreamedRaster(stream, "chi_square", grid, ["chi-square"]),
        change=StreamedRaster(stream, "change", grid, ["change"], dtype=np.uint8),
        variates=StreamedRaster(stream, "variates", grid, variate_names),
        maf=maf,
        correlations=", ".join(f"{value:.6f}" for value in change.canonical.correlations),
    )
