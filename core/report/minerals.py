"""The report of mineral sampling."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..minerals.targets import RivalFits
from ..numerics.arrays import Array
from ..spectral.bands import References
from ..spectral.continuum import remove_continuum
from ..spectral.minerals import BestPixels, Match
from ..spectral.weights import Weights
from . import citations
from .coverage import ANNEALING, ComparedDesign, add_map, add_quality
from .page import Page, plain
from .sections import OPTIMISED_COLOUR, RANDOM_COLOUR, RunRecord, add_closing

COMPETITION = (
    "A pixel is a mineral only if that mineral's absorptions are there, stand out of the noise, and fit better than "
    "every rival's in the same part of the spectrum, in the manner of Clark and others (2003). The built-in minerals "
    "are models measured from the spectra of Kokaly and others (2017)."
)
_MOST_ROWS = 300


@dataclass(frozen=True)
class MineralFindings:
    """How a mineral, or another material, was found. `site_spectra` are (sites, bands)."""

    reference: References
    match: Match
    weights: Weights
    evidence: BestPixels
    site_spectra: Array
    standings: RivalFits
    stand_ins: Array
    is_mineral: bool


def mineral_report(coverage: ComparedDesign, matched: MineralFindings, record: RunRecord) -> str:
    page = Page(f"Sampling design for {matched.reference.names[0]}", record.progress)
    add_map(page, coverage, matched.match.brightness)
    _add_evidence(page, matched)
    _add_standings(page, matched)
    _add_thresholds(page, matched)
    _add_validation(page, coverage, matched)
    add_quality(page, coverage)
    competed = matched.is_mineral and matched.match.ground is not None
    method = (
        f"{COMPETITION * competed} Each pixel was compared with the reference by its spectral angle (Kruse and others "
        "1993) and by spectral feature fitting after continuum removal (Clark and Roush 1984). The rule images in the "
        f"table above gave the weights (Debba 2006, eq. 3.8-3.11). {ANNEALING}"
    )
    rivalry = [citations.CLARK_2003, citations.KOKALY] * competed
    sources = sorted(
        [citations.CLARK, citations.DEBBA, citations.KRUSE, citations.VAN_GROENIGEN, *rivalry]
    )
    add_closing(page, record, method, sources)
    return page.html()


def _add_evidence(page: Page, matched: MineralFindings) -> None:
    reference, evidence, ground = matched.reference, matched.evidence, matched.match.ground
    page.heading("Is it the mineral?" if matched.is_mineral else "Is it the material?")
    if ground is None:
        decision = (
            "Thresholds decided the ground. They do not identify a mineral, and an automatic one keeps a fixed share "
            "of the pixels whatever is there, so check that the dips below are the reference's."
        )
    elif matched.is_mineral:
        decision = f"In {ground.sum():,} cells its absorptions are there, and fit better than every rival's."
    else:
        decision = f"{ground.sum():,} cells have its whole shape, and are nearer to it than to any other spectrum given."
    likeness = (
        f" The absorptions of the {len(evidence.spectra)} best pixels correlate with the reference's by "
        f"{evidence.correlation:.2f} (median)."
    )
    page.verdict(decision)
    page.paragraph(
        f"{len(reference.bands)} bands were compared.{likeness * (matched.is_mineral or ground is None)} "
        f"Cells removed as small patches: {matched.weights.removed_cells:,}."
    )
    page.figure(
        lambda figure: _draw_spectra(figure, reference, evidence.spectra, matched.site_spectra),
        "Left: spectra divided by their own means, as the spectral angle (in radians) sees them. "
        "Right: with the continuum removed, as the feature fit sees them.",
        (8.0, 3.8),
    )


def _add_standings(page: Page, matched: MineralFindings) -> None:
    fits, rivals, margins = matched.standings
    if not any(rivals) and not matched.stand_ins.any():
        return
    page.heading("The runner-up at each site")
    meaning = (
        "The fit is a correlation, and the margin is how far it exceeds the runner-up's."
        if matched.is_mineral
        else "The fit is the cosine of the spectral angle, and the margin is how much wider the runner-up's angle is."
    )
    page.paragraph(f"{meaning} A negative margin means that the runner-up fits better.")
    notes = np.where(matched.stand_ins, "Stands in for closed ground", "")
    rows = zip(
        range(1, _MOST_ROWS + 1),
        fits.round(3),
        [rival or "none" for rival in rivals],
        margins.round(3),
        notes,
    )
    page.table(("Site", "Fit", "Runner-up", "Margin", ""), rows, "small")
    if len(fits) > _MOST_ROWS:
        page.paragraph("The other sites' figures are in the layer.", "note")


def _add_thresholds(page: Page, matched: MineralFindings) -> None:
    rules, match = matched.weights.rules, matched.match
    automatic = "automatically" if match.ground is None else "by the ground's best quarter"
    page.heading("Thresholds")
    if match.ground is not None:
        page.paragraph(
            "They only grade the ground: a cell that falls short of them keeps a very small weight."
        )
    page.table(
        ("Rule", "Threshold", "Set", "Best value", "Cells passing", "Share of weight"),
        [
            (
                rule.name,
                rule.threshold,
                automatic if rule.is_automatic else "by you",
                rule.best,
                rule.passing,
                rule.share,
            )
            for rule in rules
        ],
    )

    def draw(figure: Any) -> None:
        step = match.step if match.step > 1 else max(match.angle.size // 400_000, 1)
        weights = matched.weights.values.ravel()[::step]
        for at, (rule, grid) in enumerate(zip(rules, (match.angle, match.fit)), 1):
            axes, values = figure.add_subplot(1, len(rules), at), grid.ravel()[::step]
            low, high = np.nanquantile(values[np.isfinite(weights)], (0.0, 0.99))
            span = (
                min(low, rule.threshold, rule.best),
                max(high, rule.threshold, rule.best) * 1.02 + 1e-9,
            )
            for among, colour, label in (
                (weights >= 0, RANDOM_COLOUR, "All"),
                (weights > 0, OPTIMISED_COLOUR, "Weighted"),
            ):
                counts, edges = np.histogram(values[among], 60, span)
                axes.fill_between(
                    edges, np.append(counts, 0) * step, step="post", color=colour, label=label, lw=0
                )
            axes.axvline(rule.threshold, color="black", linestyle="--", label="Threshold")
            axes.set(xlabel=rule.name, ylabel="Cells")
        axes.legend(frameon=False, fontsize=8)

    page.figure(draw, "The scores of all cells, and of those that were given a weight.", (8.0, 2.6))


def _add_validation(page: Page, coverage: ComparedDesign, matched: MineralFindings) -> None:
    """Table 3.5 of Debba (2006). A random design's expected mean is that of the cells it is drawn from."""
    layout, weights = coverage.layout, matched.weights.values.ravel()
    step = matched.match.step
    groups = (
        step * np.flatnonzero(np.isfinite(weights[::step])),
        layout.cells,
        layout.cells[coverage.design.sites],
    )
    grids = {
        "Weight": weights,
        "Spectral angle (rad)": matched.match.angle,
        "Feature fit": matched.match.fit,
    }
    page.heading("Mean scores at the sites")
    page.table(
        ("", "Random, from the image", "Random, from the weighted cells", "This design"),
        [
            (name, *(grid.ravel()[cells].mean(dtype=float) for cells in groups))
            for name, grid in grids.items()
        ],
    )
    page.paragraph(
        "As Table 3.5 of Debba (2006). The random figures are means over all possible draws.",
        "note",
    )


def _draw_spectra(figure: Any, reference: References, best: Array, at_sites: Array) -> None:
    left, right = figure.subplots(1, 2)
    # A break between ranges, and wherever bands were left out.
    steps = np.diff(reference.wavelengths)
    breaks = np.union1d(
        reference.range_starts[1:-1], np.flatnonzero(steps > 4 * np.median(steps)) + 1
    ).astype(int)
    wavelengths = np.insert(reference.wavelengths, breaks, np.nan)
    for spectra, label, style in (
        (at_sites[:: -(-len(at_sites) // 60)], "Sites", {"color": "#9aa5b1", "linewidth": 0.6}),
        (best, "Best pixels", {"color": OPTIMISED_COLOUR, "linewidth": 0.8}),
        (reference.values, plain(reference.names[0], 30), {"color": "black", "linewidth": 2.0}),
    ):
        removed = remove_continuum(spectra.T, reference.wavelengths, reference.range_starts)
        for axes, values in ((left, spectra.T / spectra.mean(axis=1)), (right, removed)):
            axes.plot(wavelengths, np.insert(values, breaks, np.nan, axis=0), **style)[0].set_label(
                label
            )
    left.set(xlabel="Wavelength (nm)", ylabel="Relative reflectance")
    right.set(xlabel="Wavelength (nm)", ylabel="Continuum removed")
    left.legend(frameon=False, fontsize=8)
