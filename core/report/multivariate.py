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
from ..words import by_count, counted
from . import citations
from .factors import add_factors, factor_method, factor_titles
from .figures import panel_layout
from .page import Page
from .sections import RunRecord, add_closing
from .sheets import add_contact_sheet
from .variograms import draw_variogram

_MOST_MODELS_IN_VERDICT = 3
_MOST_VARIOGRAM_MAPS = 72
_MOST_MODEL_PICTURES = 12
_MOST_FACTOR_VARIOGRAMS = 9


def variogram_map_report(
    maps: VariogramMaps,
    titles: Sequence[str],
    statistic: str,
    fits: dict[str, tuple[Array, MapFit]],
    record: RunRecord,
) -> str:
    """The report of variogram maps. `fits` gives each fitted field's map and its model."""
    page = record.page("Variogram maps")
    models = [(name, format_variogram(fit.model)) for name, (_, fit) in fits.items()]
    for name, model in models[:_MOST_MODELS_IN_VERDICT]:
        page.verdict(f"{name}: {model}")
    if not fits:
        page.verdict(f"Maps of the {statistic}, with no model.")
    longest_lag = maps.cell_size * (maps.values.shape[1] // 2)
    caption = (
        f"The {statistic} by lag, from dark (low) to yellow. North is up, lag zero is in the "
        f"middle, and the edges are {longest_lag:,.4g} m from it."
    )
    add_contact_sheet(page, maps.values[:_MOST_VARIOGRAM_MAPS], titles, caption)
    if fits:
        page.heading("Fitted models")
        page.paragraph(
            "An ellipse round the middle shows anisotropy: the variable is most continuous along "
            "its long axis."
        )
        page.table(("Field", "Model"), models)
        _add_sill_anisotropy(page, fits)
        _add_model_pictures(page, fits)
    method = (
        "Pairs of samples are averaged in square cells of their lag east and north (Nielsen 1994, "
        "section 1.3)."
    )
    add_closing(page, record, method, (citations.NIELSEN,))
    return page.html()


def _add_sill_anisotropy(page: Page, fits: dict[str, tuple[Array, MapFit]]) -> None:
    rows = []
    for name, (_, fit) in fits.items():
        if fit.sills:
            rows.append((name, *fit.sills))
    if not rows:
        return
    page.paragraph(
        "The pictures show sill anisotropy by eq. 1.26, which need not be valid for kriging. The "
        "text above is the additive form, which is."
    )
    page.table(("Field", "Sill along the major axis", "Sill across it"), rows)


def _add_model_pictures(page: Page, fits: dict[str, tuple[Array, MapFit]]) -> None:
    pictures = []
    titles = []
    for name in list(fits)[:_MOST_MODEL_PICTURES]:
        sample_map, fit = fits[name]
        greatest = np.nanmax(sample_map)
        pictures += [sample_map / greatest, fit.picture / greatest]
        titles += [name, f"{name}, model"]
    caption = "Each variogram and its model, as shares of its greatest value."
    add_contact_sheet(page, np.array(pictures), titles, caption, vmin=0, vmax=1)


def factor_kriging_report(
    names: Sequence[str],
    factors: Factors,
    kriged: KrigedFactors,
    pictures: Array,
    record: RunRecord,
) -> str:
    """The report of factor kriging. `pictures` are maps of the first few factors."""
    page = record.page("Factor kriging")
    titles = factor_titles(len(kriged.models))
    patterned = [model for model in kriged.models if model.nugget < 0.8 * model.sill]
    fields_were = by_count(len(names), "field was", "fields were")
    kriged_factors = counted(len(titles), f"{factors.method} factor")
    page.verdict(
        f"The {len(names)} {fields_were} kriged as {kriged_factors}. In {len(patterned)}, over a "
        "fifth of the variance is spatial pattern."
    )
    caption = f"The first kriged {factors.method} factors."
    add_contact_sheet(page, pictures, titles, caption, record.grid)
    add_factors(page, names, factors)
    _add_factor_variograms(page, titles, kriged)
    method = (
        f"{factor_method(factors)} Each factor was kriged with its own variogram, and the results "
        "transformed back to the fields."
    )
    sources = [citations.NIELSEN]
    if factors.are_ratios:
        sources.append(citations.AITCHISON)
    add_closing(page, record, method, sources)
    return page.html()


def _add_factor_variograms(page: Page, titles: Sequence[str], kriged: KrigedFactors) -> None:
    page.heading("Variograms")
    models = [format_variogram(model) for model in kriged.models]
    page.table(("Factor", "Model"), zip(titles, models))
    count = min(len(titles), _MOST_FACTOR_VARIOGRAMS)
    rows, columns = panel_layout(count)

    def draw(figure: Any) -> None:
        for factor in range(count):
            axes = figure.add_subplot(rows, columns, factor + 1)
            draw_variogram(axes, kriged.samples[factor], kriged.models[factor], variables=(0, 0))
            axes.set_ylabel(f"Semivariance of\n{titles[factor]}")

    caption = "A factor that is mostly nugget is noise, and can be left out."
    page.figure(draw, caption, (8.0, 2.3 * rows))
