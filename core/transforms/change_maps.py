"""The maps of a fitted MAD transform, made in one pass over both dates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..imagery.blocks import Image, Sink, Window, report_coverage
from ..imagery.overview import Thumbnails
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.parallel import run_ahead
from .change import Change
from .eigen import Transform
from .moments import project

_MOST_PICTURES = 12


@dataclass(frozen=True)
class ChangeSinks:
    """Where each map goes. One that is not wanted has None."""

    differences: Sink | None
    chi_square: Sink | None
    mask: Sink | None
    factors: Sink | None
    variates: Sink | None


@dataclass(frozen=True)
class MappedChange:
    """What a pass over both dates found.

    `pictures` has small ones of 'MAD', 'chi-square' and 'change', and of 'MAF' if the pass was
    given `factors`. `summary` is a sentence about the `share` of the pixels that changed.
    """

    pictures: dict[str, Array]
    factors: Transform | None
    share: float
    summary: str


def map_change(
    image: Image,
    change: Change,
    factors: Transform | None,
    significance: float,
    sinks: ChangeSinks,
    progress: Progress,
) -> MappedChange:
    """Map an image of both dates' bands. Any `factors` are the MAF transform of its MADs."""
    canonical = change.canonical
    threshold = change.threshold(significance)
    shape = image.shape[1:]
    thumbnails = {
        "MAD": Thumbnails(shape, min(len(change.variances), _MOST_PICTURES), sinks.differences),
        "chi-square": Thumbnails(shape, 1, sinks.chi_square),
        "change": Thumbnails(shape, 1, sinks.mask),
    }
    if factors is not None:
        pictured_count = min(len(factors.figures), _MOST_PICTURES)
        thumbnails["MAF"] = Thumbnails(shape, pictured_count, sinks.factors)

    def compute(window: Window) -> tuple[Array, Array, Array, Array]:
        block = image.read(window)
        differences = change.differences(block)
        chi_square = change.chi_square(differences)[np.newaxis]
        # It is 1 for change, 0 for none, and NaN for no data.
        mask = np.where(np.isnan(chi_square), chi_square, chi_square > threshold)
        return block, differences, chi_square, mask

    valid_count = 0
    changed_count = 0
    windows = image.windows()
    for window, computed in zip(windows, run_ahead(compute, windows, progress)):
        block, differences, chi_square, mask = computed
        valid_count += int(np.count_nonzero(mask >= 0))
        changed_count += int(np.count_nonzero(mask > 0))
        thumbnails["MAD"](window, differences)
        thumbnails["chi-square"](window, chi_square)
        thumbnails["change"](window, mask)
        if factors is not None:
            thumbnails["MAF"](window, project(differences, factors.means, factors.weights))
        if sinks.variates is not None:
            sinks.variates(window, project(block, canonical.means, canonical.weights))
    report_coverage(valid_count, image, progress)

    share = changed_count / valid_count
    summary = f"{share:.1%} of the pixels changed: their chi-square is above {threshold:.4g}."
    progress.info(summary)
    if share < 1.5 * significance:
        progress.warn(
            f"Chance alone marks {100 * significance:.3g}% of the pixels, so the mask may be "
            "mostly noise."
        )
    pictures = {name: kept.pictures for name, kept in thumbnails.items()}
    return MappedChange(pictures=pictures, factors=factors, share=share, summary=summary)
