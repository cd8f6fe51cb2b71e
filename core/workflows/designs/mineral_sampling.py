"""Sites on a mineral (Debba 2006, chapter 3)."""

from __future__ import annotations

from dataclasses import dataclass

from ...design.annealing import Search
from ...design.coverage import CoverageGoal, compare_coverage, stand_ins
from ...imagery.blocks import read_cells
from ...io.layouts.ground import Ground
from ...io.rasters.memory import ArrayRaster
from ...io.rasters.rule_bands import angle_bands, fit_bands
from ...minerals.targets import TargetMineral
from ...report.coverage import ComparedDesign
from ...report.minerals import MineralFindings, mineral_report
from ...spectral.matching import match_image
from ...spectral.minerals import check_best_pixels, mineral_weights
from ..calling import (
    DEFAULT,
    FileSource,
    ImageSource,
    Progress,
    RunRecord,
    Stream,
    StreamedRaster,
    workflow,
)
from ..shared.images import Thresholds, read_cube
from ..shared.matching import match_ground
from ..shared.references import Scene, Sought
from ..shared.sites import Constraints, CoverageDesign, Placement, cover


@dataclass(frozen=True)
class MineralDesign(CoverageDesign):
    """With the weights, the spectral angle, and the feature fit with its scale and RMS error."""

    weights: ArrayRaster
    sam: ArrayRaster
    sff: StreamedRaster


@workflow
def mineral_sampling(
    input: ImageSource,
    *,
    wavelength_file: FileSource | None = None,
    n_samples: int = DEFAULT,
    backup_distance: float | None = None,
    sought: Sought = DEFAULT,
    thresholds: Thresholds = DEFAULT,
    constraints: Constraints = DEFAULT,
    search: Search = DEFAULT,
    progress: Progress = DEFAULT,
) -> MineralDesign:
    """Place `n_samples` sites on the ground of a reflectance cube where a mineral fits better than its rivals.

    It is a built-in `mineral`, the `spectrum` of that name in a `library`, or the mean under `reference` features.
    """
    stage = progress.stages(
        matching=45,
        weights=5,
        check=2,
        layout=3,
        search=30,
        rivals=2,
        sites=3,
        fits=1,
        comparison=5,
        spectra=3,
        report=1,
    )
    cube = read_cube(input, wavelength_file, progress, bytes_each=45)
    grid, terrain = cube.grid, constraints.on(ground := Ground(cube.grid, progress), progress)
    found = match_ground(
        Scene(cube, progress),
        sought,
        thresholds,
        inside := terrain.inside(),
        n_samples,
        stage.matching,
    )
    wanted, match, image = found.wanted, found.match, cube.image(found.wanted.bands)
    weights = mineral_weights(match, found.weighting, inside, stage.weights)
    is_mineral, is_decided = isinstance(found.judge, TargetMineral), match.ground is not None
    evidence = check_best_pixels(image, wanted, match, weights.values, stage.check)
    layout = terrain.lay_out(weights.values, stage.layout)
    design = cover(layout, n_samples, search, stage.search)
    cells, standing_in = (
        layout.cells[design.sites],
        stand_ins(layout.region, design.sites, progress),
    )
    standings = found.standings(cells, stage.rivals)
    grids = {"weight": weights.values, "sam_angle": match.angle, "sff_fit": match.fit}
    columns = {name: values.ravel()[cells] for name, values in grids.items()}
    added = {
        "rival": standings.rivals,
        "margin": standings.margins,
        "stand_in": standing_in.astype(int),
    }
    placement = Placement(
        ground, layout, CoverageGoal(layout.region), design.sites, standing_in & is_decided
    )
    layers = placement.layers(columns | added, backup_distance, stage.sites)
    # Holding the scales and errors would cost every run two more grids, so they are worked out again if wanted.
    fits = Stream(
        lambda sinks: match_image(
            image, wanted, None, sinks.get("sff"), progress=stage.fits.quiet()
        )
    )

    def page(record: RunRecord) -> str:
        coverage = ComparedDesign(
            layout, design, compare_coverage(layout.region, design, search.seed, stage.comparison)
        )
        spectra = read_cells(image, cells, stage.spectra)
        matched = MineralFindings(
            wanted, match, weights, evidence, spectra, standings, standing_in, is_mineral
        )
        return mineral_report(coverage, matched, record.noting(found.noted))

    rasters = (
        ArrayRaster(grid, weights.values, ["Weight"]),
        ArrayRaster(grid, match.angle, angle_bands(wanted.names)),
    )
    sff = StreamedRaster(fits, "sff", grid, fit_bands(wanted.names))
    return MineralDesign(page, *layers, layout.objective(design.value), design.value, *rasters, sff)
