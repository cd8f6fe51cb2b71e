"""Reports for variogram maps and factor kriging."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..geostatistics.factor_kriging import KrigedFactors
from ..geostatistics.notation import format_variogram
from ..geostatistics.variogram_maps import MapFit, VariogramMaps
from ..numerics.arrays import Array
from ..transforms.associations import Factors
from ..words import counted
from . import citations
from .factors import add_factors, factor_method
from .sections import RunRecord, add_closing
from .sheets import add_contact_sheet
from .variograms import draw_variogram


def variogram_map_report(
    maps: VariogramMaps,
    titles: Sequence[str],
    statistic: str,
    fits: dict[str, tuple[Array, MapFit]],
    record: RunRecord,
) -> str:
    """`fits` gives each fitted field's variogram map and its model."""
    page, reach = record.page("Variogram maps"), maps.cell_size * (maps.values.shape[1] // 2)
    caption = (
        f"The {statistic} by lag, from dark (low) to yellow. North is up, lag zero is in the middle, and the edges "
        f"are {reach:,.4g} m from it."
    )
    page.verdict(
        *[f"{name}: {format_variogram(fit.model)}" for name, (_, fit) in fits.items()][:3]
        or [f"Maps of the {statistic}, with no model."]
    )
    add_contact_sheet(page, maps.values[:72], titles, caption)
    if fits:
        page.heading("Fitted models")
        page.paragraph(
            "An ellipse round the middle shows anisotropy: the variable is most continuous along its long axis."
        )
        page.table(
            ("Field", "Model"),
            [(name, format_variogram(fit.model)) for name, (_, fit) in fits.items()],
        )
        if rows := [(name, *fit.sills) for name, (_, fit) in fits.items() if fit.sills]:
            page.paragraph(
                "The pictures show sill anisotropy by eq. 1.26, which need not be valid for kriging. The text above "
                "is the additive form, which is."
            )
            page.table(("Field", "Sill along the major axis", "Sill across it"), rows)
        shown = list(fits.items())[:12]
        pictures = np.array(
            [
                picture / np.nanmax(sample)
                for _, (sample, fit) in shown
                for picture in (sample, fit.picture)
            ]
        )
        labels = [label for name, _ in shown for label in (name, f"{name}, model")]
        add_contact_sheet(
            page,
            pictures,
            labels,
            "Each variogram and its model, as shares of its greatest value.",
            vmin=0,
            vmax=1,
        )
    method = "Pairs of samples are averaged in square cells of their lag east and north (Nielsen 1994, section 1.3)."
    add_closing(page, record, method, (citations.NIELSEN,))
    return page.html()


def factor_kriging_report(
    names: Sequence[str],
    factors: Factors,
    kriged: KrigedFactors,
    pictures: Array,
    record: RunRecord,
) -> str:
    """`pictures` are maps of the first few factors."""
    page, titles = (
        record.page("Factor kriging"),
        [f"factor_{number + 1}" for number in range(len(kriged.models))],
    )
    patterned = sum(model.nugget < 0.8 * model.sill for model in kriged.models)
    page.verdict(
        f"The {len(names)} fields were kriged as {counted(len(titles), f'{factors.method} factor')}. In {patterned}, "
        "over a fifth of "
        "the variance is spatial pattern."
    )
    add_contact_sheet(
        page, pictures, titles, f"The first kriged {factors.method} factors.", record.grid
    )
    add_factors(page, names, factors)
    page.heading("Variograms")
    page.table(("Factor", "Model"), zip(titles, map(format_variogram, kriged.models)))
    count = min(len(titles), 9)

    def draw(figure: Any) -> None:
        for at in range(count):
            axes = figure.add_subplot(-(-count // 3), min(count, 3), at + 1)
            draw_variogram(axes, kriged.samples[at], kriged.models[at], (0, 0))
            axes.set_ylabel(f"Semivariance of\n{titles[at]}")

    page.figure(
        draw,
        "A factor that is mostly nugget is noise, and can be left out.",
        (8.0, 2.3 * -(-count // 3)),
    )
    method = (
        f"{factor_method(factors)} Each factor was kriged with its own variogram, and the results transformed back "
        "to the fields."
    )
    add_closing(
        page, record, method, (citations.NIELSEN, *[citations.AITCHISON] * factors.are_ratios)
    )
    return page.html()
