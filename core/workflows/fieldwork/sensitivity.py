"""How far a mineral design moves with its settings (Debba 2006, section 3.4)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from ...design.annealing import Search
from ...errors import about
from ...fieldwork.density import density_maps
from ...fieldwork.sensitivity import SensitivityStudy, Variations, run_trials, trial_table
from ...io.layouts.ground import Ground
from ...io.rasters.cubes import Cube
from ...io.rasters.memory import ArrayRaster
from ...io.rasters.reader import Raster
from ...io.tables.typed import split_list, typed_number
from ...io.vectors.features import Features
from ...options.tools.sensitivity import SENSITIVITY
from ...progress import Progress
from ...report.fieldwork import sensitivity_report, sensitivity_verdict
from ...report.sections import RunRecord
from ...spectral.bands import References
from ...spectral.minerals import Match, match_spectrum
from ..calling.results import Reported
from ..calling.runs import Run
from ..calling.workflow import group, workflow
from ..images.cubes import read_cube
from ..images.matching import MatchedGround, WeightingSettings, match_ground, rival_fits
from ..images.spectra import TargetSpectrum
from ..pipeline.constraints import ConstraintLayers, sampling_frame


@dataclass(frozen=True)
class DesignSensitivity(Reported):
    """`output` has a row for each trial, and `density` the sites per hectare over all of them."""

    output: Features
    density: ArrayRaster


@workflow(SENSITIVITY, returns=DesignSensitivity)
def sensitivity(
    input: Raster,
    *,
    wavelength_file: Path | None,
    n_samples: int,
    sam_thresholds: str,
    sff_thresholds: str,
    band_steps: str,
    n_seeds: int,
    kernel_width: float | None,
    target: TargetSpectrum = group(TargetSpectrum),
    weighting: WeightingSettings = group(WeightingSettings),
    constraints: ConstraintLayers = group(ConstraintLayers),
    search: Search = group(Search),
    progress: Progress,
    run: Run,
) -> DesignSensitivity:
    """Find how far the sites of a mineral design move when its settings change.

    The design of `mineral_sampling` is made first, and then again with other seeds, other
    thresholds and fewer bands. A shift is the distance in metres from a site of such a trial to the
    nearest site of the first design.

    References
    ----------
    Debba (2006), section 3.4.
    """
    stage = progress.stages(matching=2, trials=7, report=1)
    cube = read_cube(input, wavelength_file, progress, bytes_per_pixel=45)
    frame = sampling_frame(Ground(cube.grid, progress), constraints, progress)
    inside = frame.inside()
    matched = match_ground(cube, target, weighting, inside, n_samples, stage.matching)

    study = SensitivityStudy(
        reference=matched.reference,
        weighting=matched.weighting,
        inside=inside,
        count=n_samples,
        search=search,
        match=partial(_match_on_bands, cube, matched),
        lay_out=frame.lay_out,
    )
    variations = Variations(
        angle_thresholds=_typed_numbers("sam_thresholds", sam_thresholds),
        fit_thresholds=_typed_numbers("sff_thresholds", sff_thresholds),
        band_steps=_typed_numbers("band_steps", band_steps),
        seeds=n_seeds,
    )
    trials = run_trials(study, variations, stage.trials)
    # Only for its warnings, if a rival fits better at the proposed sites.
    rival_fits(matched, trials[0].cells, progress.redirected())
    progress.info(sensitivity_verdict(trials))

    density, pictures = density_maps(
        trials, cube.grid.shape, frame.ground.cell_vectors, kernel_width
    )

    def page(record: RunRecord) -> str:
        return sensitivity_report(trials, pictures, record.noting(matched.settings_used))

    return DesignSensitivity(
        run=run,
        page=page,
        output=Features.from_table(trial_table(trials)),
        density=ArrayRaster(cube.grid, density, ["Sites per hectare"]),
    )


def _match_on_bands(
    cube: Cube, matched: MatchedGround, reference: References, progress: Progress
) -> Match:
    """The match on a trial's bands, with the ground that the rivals decided on all of them."""
    has_all_bands = len(reference.bands) == len(matched.reference.bands)
    # Thresholds other than the rivals' ground need the fit of every cell.
    has_every_cell = matched.match.step == 1
    if has_all_bands and has_every_cell:
        return matched.match
    match = match_spectrum(cube.image(reference.bands), reference, progress)
    return replace(match, ground=matched.match.ground)


def _typed_numbers(keyword: str, text: str) -> list[float]:
    with about(keyword):
        return [typed_number(item, "Each") for item in split_list(text)]
