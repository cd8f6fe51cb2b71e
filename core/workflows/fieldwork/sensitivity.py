"""How far a mineral design moves with its settings (Debba 2006, section 3.4)."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...design.annealing import Search
from ...errors import about
from ...fieldwork.density import density_maps
from ...fieldwork.sensitivity import SensitivityStudy, Variations, run_trials, trial_table
from ...io.layouts.ground import Ground
from ...io.rasters.memory import ArrayRaster
from ...io.tables.typed import split_list, typed_number
from ...io.vectors.features import Features
from ...report.fieldwork import sensitivity_report, sensitivity_verdict
from ...spectral.bands import References
from ...spectral.minerals import Match, match_spectrum
from ..calling import DEFAULT, FileSource, ImageSource, Progress, Reported, workflow
from ..shared.images import Thresholds, read_cube
from ..shared.matching import match_ground
from ..shared.references import Scene, Sought
from ..shared.sites import Constraints


@dataclass(frozen=True)
class Shifts(Reported):
    """`output` has a row for each trial, and `density` the sites per hectare over all of them."""

    output: Features
    density: ArrayRaster


@workflow
def sensitivity(
    input: ImageSource,
    *,
    wavelength_file: FileSource | None = None,
    n_samples: int = DEFAULT,
    sam_thresholds: str = "",
    sff_thresholds: str = "",
    band_steps: str = DEFAULT,
    n_seeds: int = DEFAULT,
    kernel_width: float | None = None,
    sought: Sought = DEFAULT,
    thresholds: Thresholds = DEFAULT,
    constraints: Constraints = DEFAULT,
    search: Search = DEFAULT,
    progress: Progress = DEFAULT,
) -> Shifts:
    """Make the design of `mineral_sampling`, then others with other thresholds, fewer bands and other seeds."""
    stage, cube = (
        progress.stages(matching=2, trials=7, report=1),
        read_cube(input, wavelength_file, progress, bytes_each=45),
    )
    terrain = constraints.on(Ground(cube.grid, progress), progress)
    found = match_ground(
        Scene(cube, progress), sought, thresholds, terrain.inside(), n_samples, stage.matching
    )

    def match(subset: References, span: Progress) -> Match:
        # Thresholds other than the rivals' ground need the fit of every cell.
        if len(subset.bands) == len(found.wanted.bands) and found.match.step == 1:
            return found.match
        return replace(
            match_spectrum(cube.image(subset.bands), subset, span), ground=found.match.ground
        )

    study = SensitivityStudy(
        found.wanted, found.weighting, terrain.inside(), n_samples, search, match, terrain.lay_out
    )
    typed = {
        "sam_thresholds": sam_thresholds,
        "sff_thresholds": sff_thresholds,
        "band_steps": band_steps,
    }
    angles, fits, steps = (_numbers(keyword, text) for keyword, text in typed.items())
    trials = run_trials(study, Variations(angles, fits, steps, n_seeds), stage.trials)
    found.standings(trials[0].cells, progress.redirected())
    progress.info(sensitivity_verdict(trials))
    pooled, pictures = density_maps(
        trials, cube.grid.shape, terrain.ground.cell_vectors, kernel_width
    )
    outputs = (
        Features.from_table(trial_table(trials)),
        ArrayRaster(cube.grid, pooled, ["Sites per hectare"]),
    )
    return Shifts(
        lambda record: sensitivity_report(trials, pictures, record.noting(found.noted)), *outputs
    )


def _numbers(keyword: str, text: str) -> list[float]:
    with about(keyword):
        return [typed_number(item, "Each") for item in split_list(text)]
