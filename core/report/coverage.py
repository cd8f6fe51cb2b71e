"""The report of weighted sampling, whose parts that of mineral sampling shares."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..design.annealing import Design
from ..design.baselines import Comparison
from ..design.layout import Layout
from ..design.reach import DesignReach, GroundReach
from ..numerics.arrays import Array
from ..words import by_count, counted
from . import citations
from .colours import LIGHT_GROUND_COLOUR, WEIGHT_COLOURS
from .maps import colour_limits, draw_design, draw_grid, draw_values, map_size
from .page import Page, format_number
from .sections import (
    PURPOSIVE,
    RunRecord,
    add_closing,
    add_comparison,
    add_convergence,
    comparison_verdict,
)

_CRITERION = "Weighted mean distance (m)"
ANNEALING = (
    "Sites were placed on cells of positive weight by spatial simulated annealing, to minimise the "
    "weighted mean distance from each cell to its nearest site (Van Groenigen and others 2000; "
    f"Debba 2006, eq. 3.7). {PURPOSIVE}"
)


@dataclass(frozen=True)
class ComparedDesign:
    """A design, the ground that it is on, and its score beside random and grid designs."""

    layout: Layout
    design: Design
    comparison: Comparison


def weighted_report(
    coverage: ComparedDesign, reach: DesignReach, which_band: str, record: RunRecord
) -> str:
    """The report of a design on a raster of weights. `which_band` is a sentence, or blank."""
    page = record.page("Weighted sampling design")
    page.verdict(*reach_sentences(reach), which_band, distance_verdict(coverage, reach))
    add_map(page, coverage, reach, background=None)
    if reach.rest is not None:
        page.heading("The best ground and the rest")
        page.paragraph(
            f"The rest weighs under {format_number(reach.light_below)}, a twentieth of the mean "
            "weight."
        )
        add_ground_table(page, reach)
    add_quality(page, coverage, reach)
    add_closing(page, record, ANNEALING, (citations.DEBBA, citations.VAN_GROENIGEN))
    return page.html()


def reach_sentences(reach: DesignReach) -> list[str]:
    """What is sampled and what is not, for the log and for the verdict."""
    best = reach.best
    rest = reach.rest
    sites_lie = counted(best.sites, "new site lies", "new sites lie")
    existing = ""
    if reach.existing_count:
        existing = f" Distances count the {counted(reach.existing_count, 'existing site')} too."
    if rest is None:
        ground = f"{_area(best)} of positive weight"
        return [f"{sites_lie} on {ground}. That ground {_nearness(best)}.{existing}"]
    if not rest.sites:
        sampled = "It gets no new site"
    elif best.sites:
        sampled = (
            f"It has {by_count(rest.sites, 'the other site', f'the other {rest.sites:,} sites')}"
        )
    else:
        sites_lie = "No new site lies"
        sampled = f"It has {counted(rest.sites, 'new site')}"
    return [
        f"{sites_lie} on the best ground, {_area(best)}, which {_nearness(best)}.{existing}",
        f"The rest, {_area(rest)}, has only {_percentage(rest.weight_share)} of the weight. "
        f"{sampled}, and {_nearness(rest)}.",
    ]


def _area(ground: GroundReach) -> str:
    return f"{format_number(ground.hectares)} ha in {counted(ground.cells, 'cell')}"


def _nearness(ground: GroundReach) -> str:
    if ground.greatest_distance == 0:
        return "has a site on every cell"
    return (
        f"is on average {_metres(ground.mean_distance)} m from a site, and at most "
        f"{_metres(ground.greatest_distance)} m"
    )


def _metres(distance: float) -> str:
    if distance < 10:
        return f"{distance:.2g}"
    return f"{distance:,.0f}"


def _percentage(share: float) -> str:
    if 0 < share < 0.001:
        return f"{100 * share:.1g}%"
    return f"{share:.1%}"


def distance_verdict(compared: ComparedDesign, reach: DesignReach) -> str:
    """The criterion, and its gain over random sites."""
    distance = format_number(compared.design.value)
    verdict = f"The weighted mean distance to the nearest site is {distance} m."
    if reach.rest is not None:
        # Most of the gain would be that of leaving the rest out.
        return verdict
    return f"{verdict} {comparison_verdict(compared.comparison)}"


def add_ground_table(page: Page, reach: DesignReach) -> None:
    """Add the table that sets the best ground beside the rest."""
    rows = []
    for name, ground in (("Best ground", reach.best), ("The rest", reach.rest)):
        if ground is not None:
            area = (ground.hectares, ground.cells, _percentage(ground.weight_share))
            distances = (ground.mean_distance, ground.greatest_distance)
            rows.append((name, *area, ground.sites, *distances))
    titles = ("", "Hectares", "Cells", "Of the weight", "New sites")
    page.table((*titles, "Mean distance to a site (m)", "Greatest (m)"), rows)


def add_map(
    page: Page, compared: ComparedDesign, reach: DesignReach, background: Array | None
) -> None:
    """Add a map of the sites over the weights and any grey `background`."""
    layout = compared.layout

    def draw(figure: Any) -> None:
        from matplotlib.colors import LinearSegmentedColormap, to_rgb

        axes = figure.subplots()
        if background is not None:
            limits = colour_limits(background)
            draw_grid(axes, layout.grid, background, cmap="gray", alpha=0.55, **limits)
        weights = layout.to_grid(layout.region.weights)
        colours: Any = "YlOrRd"
        label = "Weight"
        if reach.rest is not None:
            colours = LinearSegmentedColormap.from_list("weights", WEIGHT_COLOURS)
            under = (*to_rgb(LIGHT_GROUND_COLOUR), 0.6)
            # matplotlib 3.3 has only the second way, which later versions are giving up.
            if hasattr(colours, "with_extremes"):
                colours = colours.with_extremes(under=under)
            else:
                colours.set_under(under)
            label = "Weight of the best ground"
            # An image has no entry in the legend, so an empty set of points stands for it.
            rest = "The rest: next to no weight"
            axes.scatter([], [], marker="s", c=LIGHT_GROUND_COLOUR, alpha=0.6, label=rest)
        style = {"cmap": colours, "vmin": reach.light_below, "vmax": np.nanmax(weights)}
        draw_values(figure, axes, layout.grid, weights, label, keep_peaks=True, **style)
        draw_design(axes, layout, compared.design.sites)

    page.figure(draw, "Sites over the weights, numbered as in the layer.", map_size(layout))


def add_quality(page: Page, compared: ComparedDesign, reach: DesignReach) -> None:
    """Add the comparison with other designs, the objective and the convergence."""
    layout = compared.layout
    add_comparison(page, compared.comparison, _CRITERION)
    if reach.rest is not None:
        page.paragraph(
            "The random and grid designs spread over the rest too, so part of the gain comes from "
            "leaving that out."
        )
    objective = layout.objective(compared.design.value)
    page.paragraph(
        f"The objective, which divides by all {counted(layout.valid_count, 'valid cell')}, is "
        f"{format_number(objective)}.",
        "note",
    )
    add_convergence(page, compared.design, _CRITERION)
