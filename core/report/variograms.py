"""Variogram and cross-validation plots, and the reports of the variogram and kriging tools."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..geostatistics.joint_notation import format_joint
from ..geostatistics.kriging import CrossValidation
from ..geostatistics.models import Variogram
from ..geostatistics.notation import format_variogram
from ..geostatistics.variograms import SampleVariogram
from ..imagery.grid import Grid
from ..numerics.arrays import Array
from . import citations
from .colours import class_colour
from .decisions import ExceedanceSummary, add_verdicts
from .maps import draw_points, draw_values, stretch
from .page import Page, format_number, plain
from .sections import GRID_COLOUR, OPTIMISED_COLOUR, RunRecord, add_closing

BASELINE = "Inverse distance"


@dataclass(frozen=True)
class Variography:
    """A model, a way to get any sample variograms that go with it, and a sentence on where it came from."""

    names: tuple[str, ...]
    model: Variogram
    curves: Callable[[], Sequence[SampleVariogram]]
    origin: str

    @property
    def text(self) -> str:
        return format_joint(self.model)


def add_variogram(page: Page, variography: Variography) -> None:
    page.heading("Variogram")
    model, names = variography.model, variography.names
    page.paragraph(variography.origin)
    pairs = [
        (first, second)
        for first in range(len(model.sills[0]))
        for second in range(first, len(model.sills[0]))
    ]
    labels = {pair: " × ".join(dict.fromkeys(names[at] for at in pair)) for pair in pairs}
    page.table(
        ("Variable", "Model"), [(labels[pair], format_variogram(model, *pair)) for pair in pairs]
    )
    shown = [sample for sample in variography.curves() if len(sample.values)][:12]
    if not shown:
        return
    columns = min(len(shown), 3)
    rows = -(-len(shown) // columns)

    def draw(figure: Any) -> None:
        for at, sample in enumerate(shown, 1):
            axes = figure.add_subplot(rows, columns, at)
            draw_variogram(axes, sample, model, sample.variables)
            axes.set_ylabel(
                f"{'Covariance' if sample.is_covariance else 'Semivariance'} of\n{plain(labels[sample.variables], 30)}"
            )

    page.figure(
        draw,
        "Larger dots have more pairs; lines are the model.",
        (8.0, 3.4 if len(shown) == 1 else 2.5 * rows),
    )


def draw_variogram(
    axes: Any, sample: SampleVariogram, model: Variogram, variables: tuple[int, int]
) -> None:
    """`variables` are the sample's in the model."""
    distances = np.linspace(1e-3, 1.03, 200) * sample.distances.max()
    azimuths = np.nan_to_num(sample.directions, nan=-1.0)
    for number, azimuth in enumerate(np.unique(azimuths), 1):
        own, angle, colour = azimuths == azimuth, np.radians(max(azimuth, 0)), class_colour(number)
        sizes = 8 + 40 * sample.pairs[own] / sample.pairs.max()
        axes.scatter(
            sample.distances[own], sample.values[own], sizes, color=colour, label=f"{azimuth:g}°"
        )
        curve = model.semivariance(distances * np.sin(angle), distances * np.cos(angle), *variables)
        axes.plot(
            distances,
            model.sills[:, variables[0], variables[1]].sum() - curve
            if sample.is_covariance
            else curve,
            color=colour,
        )
    axes.axhline(0, color="black", linewidth=0.5)
    axes.set(xlabel="Distance (m)", xlim=(0, None))
    if variables[0] == variables[1] and not sample.is_covariance:
        # A model that soars beyond the samples must not flatten them.
        axes.set_ylim(0, min(axes.get_ylim()[1], 2 * sample.values.max()) or None)
    axes.locator_params(nbins=5)
    if np.isfinite(sample.directions).any():
        axes.legend(frameon=False, fontsize=8)


def add_cross_validation(page: Page, checks: dict[str, CrossValidation]) -> None:
    """The first is drawn."""
    page.heading("Cross-validation")
    page.paragraph(
        "Each sample is predicted from the others. The RMS error should be well below the standard deviation. The mean "
        "squared z-score is near 1 if the kriging variance is honest, and above 1 if it is too hopeful."
    )
    if BASELINE in checks:
        page.paragraph(
            "Inverse distance, from the same neighbours, is the baseline to beat. It has no variance."
        )
    if "Cokriging" in checks:
        page.paragraph(
            "Other variables stay in at the sample's own place. Where none was measured, the gain is less."
        )
    page.table(
        (
            "Method",
            "Samples",
            "Standard deviation",
            "RMS error",
            "Mean error",
            "Mean squared z-score",
        ),
        [
            (
                name,
                int(np.isfinite(one.errors).sum()),
                one.observed.std(),
                one.rms_error,
                one.mean_error,
                one.mean_squared_z,
            )
            for name, one in checks.items()
        ],
    )
    check = next(iter(checks.values()))

    def draw(figure: Any) -> None:
        left, right = figure.subplots(1, 2)
        left.scatter(
            check.predicted,
            check.observed,
            12 if len(check.observed) < 1000 else 2,
            color=GRID_COLOUR,
        )
        left.axline((check.observed.mean(),) * 2, slope=1, color="black", linewidth=0.7)
        left.set(xlabel="Predicted", ylabel="Observed")
        scores, steps = (
            check.errors / np.sqrt(np.where(check.variances > 0, check.variances, np.nan)),
            np.linspace(-4, 4, 33),
        )
        right.hist(
            np.clip(scores[np.isfinite(scores)], -4, 4), steps, density=True, color=GRID_COLOUR
        )
        right.plot(steps, np.exp(-(steps**2) / 2) / np.sqrt(2 * np.pi), color=OPTIMISED_COLOUR)
        right.set(xlabel="Error over kriging standard deviation", yticks=[])

    page.figure(draw, "Right: the z-scores, under the normal curve that they should follow.")


def _check_verdict(name: str, check: CrossValidation) -> str:
    return (
        f"In cross-validation the error of {name} is {format_number(check.rms_error)}, against "
        f"{format_number(float(check.observed.std()))} for the samples' mean."
    )


def variogram_report(
    variography: Variography, check: CrossValidation | None, record: RunRecord
) -> str:
    page = Page(f"Variogram of {' and '.join(variography.names)}", record.progress)
    page.verdict(f"The model is {variography.text}")
    add_variogram(page, variography)
    if check is not None:
        page.verdict(_check_verdict(variography.names[0], check))
        add_cross_validation(
            page, {"Kriging" if len(variography.names) == 1 else "Cokriging": check}
        )
    method = "The sample variogram is half the mean squared difference of the pairs in each lag (Nielsen 1994, section 1.1)."
    add_closing(page, record, method, (citations.NIELSEN,))
    return page.html()


def kriging_report(
    variography: Variography,
    checks: dict[str, CrossValidation],
    grid: Grid,
    maps: dict[str, Array],
    places: Array,
    verdicts: ExceedanceSummary | None,
    record: RunRecord,
) -> str:
    page = Page(f"{next(iter(checks))} of {variography.names[0]}", record.progress)
    if verdicts is not None:
        add_verdicts(page, verdicts, grid, places)
    page.verdict(_check_verdict(variography.names[0], next(iter(checks.values()))))

    def draw(figure: Any) -> None:
        for axes, (name, values), colours in zip(
            figure.subplots(1, 2, sharey=True), maps.items(), ("viridis", "Purples")
        ):
            draw_values(figure, axes, grid, values, name, cmap=colours, **stretch(values))
            draw_points(
                axes,
                places,
                None,
                "Samples",
                c="black",
                s=4 if len(places) < 1000 else 0.5,
                linewidths=0,
            )
            axes.locator_params(nbins=3)

    page.figure(draw, "The dots are the samples.", (8.0, 4.0))
    add_variogram(page, variography)
    add_cross_validation(page, checks)
    method = (
        "Each prediction is the unbiased weighted mean of samples with the least error variance "
        "(Nielsen 1994, sections 1.5-1.7)."
    )
    has_units = verdicts is not None and verdicts.units is not None
    method += " Units are estimated by block kriging and conditional simulation." * has_units
    add_closing(page, record, method, (citations.NIELSEN, *[citations.CHILES] * has_units))
    return page.html()
