"""From a cube and one reference spectrum to sampling weights (Debba 2006, chapter 3)."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..imagery.blocks import Image, Sink, Window, read_cells, report_coverage, stream
from ..numerics.arrays import Array
from ..options.choices import WEIGHTINGS
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from ..runtime.limits import require_memory
from ..runtime.parallel import run_ahead
from .bands import Bands, Range, References, parse_ranges
from .matching import absorption_depths, fit_features, spectral_angles
from .resampling import resample
from .spectrum import Spectrum
from .weights import Rule, Weights, combine_rules

# Where clays, sulphates and carbonates absorb; the range of Debba (2006).
ALTERATION_RANGE = (1970.0, 2468.0)
# A laboratory spectrum whose absorption is shallower has only its impurities to show.
CLEAR_DEPTH = 0.05
POOR_ANGLE = 0.15
_POOR_CORRELATION = 0.8
BEST_PIXELS = 10
_SAMPLED_FITS = 200_000


@dataclass(frozen=True)
class Match:
    """Grids of the spectral angle, the feature fit and the mean of the bands used.

    `ground` marks the cells that are what is sought, where its rivals have decided that. Off that ground, only every
    `step`-th cell need have a fit.
    """

    angle: Array
    fit: Array
    brightness: Array
    ground: Array | None = None
    step: int = 1


@dataclass(frozen=True)
class Weighting:
    """Weight function I (`binary`), II (`scaled`) or III (`combined`). A threshold of None is automatic."""

    function: str = "combined"
    angle_threshold: float | None = None
    fit_threshold: float | None = None
    angle_share: float = 0.5
    least_patch: int = 10


@dataclass(frozen=True)
class BestPixels:
    """The spectra, as (pixels, bands), of the best pixels, and how well their absorptions follow the reference's."""

    spectra: Array
    correlation: float


def mineral_ranges(text: str, bands: Bands, spectra: list[Spectrum]) -> list[Range]:
    """Ranges from text. `auto` is the alteration range if a reference absorbs clearly there, else all bands."""
    if text.strip().lower() != "auto":
        return parse_ranges(text)
    wavelengths = bands.known_wavelengths()
    inside = (
        bands.usable & (wavelengths >= ALTERATION_RANGE[0]) & (wavelengths <= ALTERATION_RANGE[1])
    )
    for spectrum in spectra:
        values = resample(spectrum, wavelengths, bands.widths)
        shared = inside & np.isfinite(values)
        if (
            shared.sum() >= 10
            and absorption_depths(values[shared], wavelengths[shared]).max() >= CLEAR_DEPTH
        ):
            return [ALTERATION_RANGE]
    return []


def match_spectrum(
    image: Image,
    reference: References,
    progress: Progress | None = None,
    fit_sink: Sink | None = None,
) -> Match:
    """Match an image, which holds the reference's bands, block by block. `fit_sink` gets the fit, scale and RMS."""
    match, progress = _blank_match(image), progress or Progress()
    for window, block in stream(image, progress):
        features = fit_features(
            block, reference.values, reference.wavelengths, reference.range_starts
        )
        match.angle[window] = spectral_angles(block, reference.values)[0]
        match.fit[window], match.brightness[window] = features.fit[0], block.mean(axis=0)
        if fit_sink is not None:
            fit_sink(window, np.vstack([features.fit, features.scale, features.rms]))
    report_coverage(np.count_nonzero(np.isfinite(match.angle)), image, progress)
    return match


def _blank_match(image: Image) -> Match:
    require_memory(
        45.0 * image.shape[1] * image.shape[2],
        "Weighting this image",
        "Clip it to the area of interest.",
    )
    angle, fit, brightness = (np.empty(image.shape[1:], np.float32) for _ in range(3))
    return Match(angle, fit, brightness)


def match_winners(
    image: Image,
    bands: Array,
    reference: References,
    wins: Callable[[Window, Array], Array],
    progress: Progress,
) -> Match:
    """Decide the ground and match it in one pass. `bands` are where a block holds the reference's.

    The fit costs most, and off the ground it serves only a report, for which a sample is enough.
    """
    match, (rows, columns) = _blank_match(image), image.shape[1:]
    ground, step = np.zeros((rows, columns), bool), rows * columns // _SAMPLED_FITS or 1
    while math.gcd(step, columns) > 1:
        step += 1
    own = slice(bands[0], bands[-1] + 1) if (np.diff(bands) == 1).all() else bands

    def measure(window: Window) -> None:
        ground[window] = wins(window, whole := image.read(window))
        block, (down, across) = whole[own], np.ogrid[window]
        match.angle[window], match.brightness[window] = (
            spectral_angles(block, reference.values)[0],
            block.mean(axis=0),
        )
        is_fitted, fit = ground[window] | ((down * columns + across) % step == 0), block[0] * 0
        pixels = block.reshape(len(block), -1).compress(is_fitted.ravel(), axis=1)
        fit[is_fitted] = fit_features(
            pixels, reference.values, reference.wavelengths, reference.range_starts
        ).fit[0]
        match.fit[window] = fit

    list(run_ahead(measure, image.windows(), progress))
    report_coverage(np.count_nonzero(np.isfinite(match.angle)), image, progress)
    return replace(match, ground=ground, step=step)


@answers_cancel
def mineral_weights(
    match: Match,
    weighting: Weighting,
    inside: Array | None = None,
    progress: Progress | None = None,
) -> Weights:
    """Weights from a match. Automatic thresholds and the best scores are those of the cells `inside`."""
    progress = progress or Progress()
    if weighting.function not in WEIGHTINGS:
        raise InputError(
            f"The weighting must be one of {', '.join(WEIGHTINGS)}, not '{weighting.function}'."
        )
    if (weighting.angle_threshold or 0) > np.pi / 2:
        raise InputError(
            f"The spectral angle threshold is in radians, and {weighting.angle_threshold:g} would pass every pixel. "
            f"If you meant degrees, give {np.radians(weighting.angle_threshold or 0):.4f}."
        )
    angle = match.angle if inside is None else np.where(inside, match.angle, np.nan)
    if weighting.function == "combined":
        if not (match.fit > 0).any() and np.isfinite(angle).any():
            raise InputError(
                "No pixel shares an absorption feature with the reference in these wavelengths. "
                "Choose a range in which the reference absorbs, or the weighting 'scaled', which needs no feature."
            )
        # A negative scale is stored as a fit of 0, which no threshold may let through.
        threshold = None if weighting.fit_threshold is None else max(weighting.fit_threshold, 1e-30)
        rules = [
            Rule(
                "Spectral angle",
                angle,
                True,
                weighting.angle_threshold,
                weighting.angle_share,
                match.ground,
            ),
            Rule(
                "Feature fit", match.fit, False, threshold, 1 - weighting.angle_share, match.ground
            ),
        ]
    else:
        if weighting.fit_threshold is not None:
            progress.warn(
                f"The feature fit threshold is not used by the weighting '{weighting.function}'."
            )
        rules = [
            Rule("Spectral angle", angle, True, weighting.angle_threshold, ground=match.ground)
        ]
    return combine_rules(rules, weighting.function == "binary", weighting.least_patch, progress)


@answers_cancel
def check_best_pixels(
    image: Image, reference: References, match: Match, weights: Array, progress: Progress
) -> BestPixels:
    """Read the best pixels again. A share of pixels always finds something, so warn if even they are a poor match."""
    weighted = np.flatnonzero(weights > 0)
    angles, lightness = match.angle.ravel()[weighted], -weights.ravel()[weighted]
    best = np.flatnonzero(
        lightness <= np.partition(lightness, last := min(BEST_PIXELS, len(angles)) - 1)[last]
    )
    best = best[np.lexsort((angles[best], lightness[best]))[:BEST_PIXELS]]
    spectra = read_cells(image, weighted[best], progress)
    depths = absorption_depths(
        np.vstack([reference.values, spectra]).T, reference.wavelengths, reference.range_starts
    )
    with np.errstate(invalid="ignore", divide="ignore"):
        correlation = float(np.median(np.nan_to_num(np.corrcoef(depths.T)[0, 1:])))
    if match.ground is None and (angles.min() > POOR_ANGLE or correlation < _POOR_CORRELATION):
        progress.warn(
            f"Even the best pixels are a poor match for '{reference.names[0]}': the least angle is {angles.min():.3f} "
            f"rad (good: under {POOR_ANGLE}) and their absorptions correlate with it by {correlation:.2f} (good: over "
            f"{_POOR_CORRELATION}). The material may be absent, or the image may not be reflectance. "
            "Look at the spectra in the report before going to the field."
        )
    return BestPixels(spectra, correlation)
