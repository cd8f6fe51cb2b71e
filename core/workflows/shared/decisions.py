"""What a kriged map says about a threshold, and about the user's decision units."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError, KeywordError, about
from ...geostatistics.exceedance import chance_over, for_block_means, normal_scores, straddle
from ...geostatistics.kriging import KrigingEstimates, cross_validate, krige
from ...geostatistics.models import Variogram
from ...geostatistics.neighbourhoods import Neighbourhood
from ...geostatistics.simulation import Lattice, Simulation
from ...geostatistics.system import Observations
from ...geostatistics.units import (
    UnitSettings,
    block_errors,
    unit_figures,
    widened_means,
    widened_shares,
)
from ...io.layouts.units import unit_cells
from ...io.tables.text import class_name
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...runtime.limits import require_memory
from ..calling import DEFAULT, LayerSource, Progress
from ..calling.sources import open_layer
from .areas import Area


@dataclass(frozen=True)
class Surface:
    """A kriging of an area's cells, which have drift `terms`, from samples at map `places`.

    `offsets` are those of a cell's mean. `refit` fits a variogram to other values at the samples, unless the user gave
    the variogram.
    """

    area: Area
    observations: Observations
    places: Array
    model: Variogram
    terms: Array
    offsets: Array | None
    neighbourhood: Neighbourhood
    refit: Callable[[Array], Variogram] | None
    is_log: bool

    def of(self, values: Array) -> Surface:
        """For other values, with a variogram of their own."""
        model = self.refit(values) if self.refit else self.model
        return replace(
            self, observations=replace(self.observations, values=values), model=model, is_log=False
        )

    def krige(self, progress: Progress, chosen: Array | None = None) -> KrigingEstimates:
        """Every cell, or else some from all the samples."""
        points, terms, rule = self.area.points(), self.terms, self.neighbourhood
        points, terms, rule = (
            (points, terms, rule)
            if chosen is None
            else (points[chosen], terms[chosen], Neighbourhood())
        )
        return krige(self.observations, self.model, points, terms, rule, self.offsets, progress)

    def for_means(self, kriged: KrigingEstimates) -> KrigingEstimates:
        return for_block_means(kriged, self.model, self.offsets) if self.is_log else kriged


@dataclass(frozen=True)
class Judged:
    """The surface on which the threshold is judged, its kriging, and the threshold's level there."""

    surface: Surface
    kriged: KrigingEstimates
    level: float

    def chances(self) -> Array:
        return chance_over(self.surface.for_means(self.kriged), self.level)


def check_threshold(threshold: float, values: Array, is_log: bool, progress: Progress) -> float:
    """Returns it on the scale of the `values`, which are logarithms if `is_log`."""
    if is_log and threshold <= 0:
        raise KeywordError(
            "threshold", "With logarithms it must be above zero. Give it in the samples' own units."
        )
    level, low, high = float(np.log(threshold) if is_log else threshold), values.min(), values.max()
    if not low <= level <= high:
        low, high = np.exp([low, high]) if is_log else (low, high)
        progress.warn(
            f"The threshold of {threshold:g} lies outside the samples' range, {low:.4g} to {high:.4g}, so the chances "
            "rest on the model's tail alone. It must be in the samples' own units, also with logarithms."
        )
    return level


def warn_of_skew(values: Array, is_log: bool, progress: Progress) -> None:
    skewness = float(np.mean((values - values.mean()) ** 3) / (values.std() ** 3 or 1.0))
    if abs(skewness) > 1:
        progress.warn(
            f"Chances and limits take the {'logarithms' if is_log else 'values'} to be normal, but they are skewed "
            f"({skewness:.1f}). "
            + ("Take logarithms (LOG)." if skewness > 0 and not is_log else "Treat them as rough.")
        )


@dataclass(frozen=True)
class Deciding:
    """A limit in the samples' own units, and polygons to report on, named by `unit_field`."""

    threshold: float | None = None
    units: LayerSource | None = None
    unit_field: str = ""
    realisations: int = DEFAULT
    seed: int = DEFAULT

    def judge(
        self, surface: Surface, kriged: KrigingEstimates, progress: Progress
    ) -> Judged | None:
        """In normal scores, if the values are not normal and the variogram is ours to fit."""
        if self.threshold is None:
            return None
        values = surface.observations.values
        level = check_threshold(self.threshold, values, surface.is_log, progress)
        if surface.refit and surface.offsets is None and (found := normal_scores(values, level)):
            progress.info(
                "The values are not normal, so the chances of exceeding are worked out on normal scores."
            )
            return Judged(scores := surface.of(found[0]), scores.krige(progress.quiet()), found[1])
        warn_of_skew(values, surface.is_log, progress)
        return Judged(surface, kriged, level)

    def table(
        self, surface: Surface, kriged: KrigingEstimates, judged: Judged | None, progress: Progress
    ) -> tuple[Features | None, Array]:
        """The units' polygons, with their figures, and the cells in any of them. With no units, those are all cells."""
        area, stage = surface.area, progress.stages(cells=1, figures=19)
        if self.units is None:
            return None, np.flatnonzero(area.mask)
        layer, count = open_layer(self.units), len(surface.places)
        with about("unit_field"):
            cells = (
                layer.column(self.unit_field)
                if self.unit_field
                else range(1, len(layer.geometries) + 1)
            )
        names = [str(class_name(cell)) if cell is not None else "" for cell in cells]
        with about("units"):
            found = unit_cells(
                layer.on(area.ground.grid, progress),
                names,
                area.mask,
                area.ground.grid,
                stage.cells,
            )
        require_memory(
            32.0 * count**2,
            f"Estimating units from all {count:,} samples",
            "Select the samples near them.",
        )
        used, filled = (
            np.unique(np.concatenate(found)),
            [at for at, own in enumerate(found) if len(own)],
        )
        figures = self._figures(
            surface,
            kriged,
            judged,
            used,
            [np.searchsorted(used, found[at]) for at in filled],
            stage.figures,
        )
        if not np.isfinite(figures["mean_high"]).all():
            raise InputError(
                "The variance of the logarithms is too large to give a mean. Check the variogram."
            )
        sizes = np.array([area.ground.cell_areas(own).sum() / 1e4 for own in found])
        columns: dict[str, object] = {"unit": names, "area_ha": sizes}
        for name, values in figures.items():
            columns[name] = spread = np.full(len(names), np.nan)
            spread[filled] = values
        for end in ("", "_low", "_high") * (self.threshold is not None):
            columns[f"over{end or '_ha'}"] = sizes * columns[f"share{end}"]
        return Features(layer.name, layer.crs, layer.geometries, columns, layer.kind), used

    def _figures(
        self,
        surface: Surface,
        kriged: KrigingEstimates,
        judged: Judged | None,
        used: Array,
        members: list[Array],
        progress: Progress,
    ) -> dict[str, Array]:
        chosen, values = (
            np.searchsorted(np.flatnonzero(surface.area.mask), used),
            surface.observations.values,
        )
        is_global, is_scored = (
            surface.neighbourhood.is_global(len(values)),
            bool(judged and judged.surface is not surface),
        )
        stage = progress.stages(
            means=1 + 5 * (surface.is_log or not is_scored), shares=6 * is_scored, indicators=1
        )
        warn_of_skew(values, surface.is_log, progress)
        if not is_global:
            progress.info(
                "The units are estimated from all the samples, and not by neighbourhoods."
            )
        if surface.offsets is not None and judged:
            progress.info(
                "The area over the threshold is that of the cells whose means are over it."
            )

        def figures_of(
            own: Surface,
            known: KrigingEstimates,
            decision: UnitSettings,
            span: Progress,
            with_shares: bool,
        ) -> dict[str, Array]:
            known = (
                KrigingEstimates(known.predictions[chosen], known.variances[chosen])
                if is_global
                else own.krige(span.redirected(), chosen)
            )
            return unit_figures(
                _simulation(own, used, chosen),
                own.for_means(known),
                members,
                decision,
                span,
                with_shares,
            )

        decision = UnitSettings(self.threshold, surface.is_log, self.realisations, self.seed)
        figures = figures_of(surface, kriged, decision, stage.means, not is_scored)
        if surface.refit and not surface.is_log:
            check = cross_validate(
                surface.observations, surface.model, progress=progress.redirected().quiet()
            )
            squares, cells = (
                check.errors**2 / check.variances,
                surface.area.ground.grid.cells_at(surface.places),
            )
            own_squares = [
                squares[np.isin(cells, used[own]) & np.isfinite(squares)] for own in members
            ]
            figures |= widened_means(figures, own_squares, decision.level)
        if judged and is_scored:
            scored = figures_of(
                judged.surface,
                judged.kriged,
                replace(decision, threshold=judged.level, is_log=False),
                stage.shares,
                True,
            )
            figures |= {name: column for name, column in scored.items() if name.startswith("share")}
        if judged and surface.refit and straddle(values, decision.level):
            # Real ground is patchier than a Gaussian field, which the variogram of over-or-under shows.
            indicators = _simulation(
                surface.of((values > decision.level).astype(float)), used, chosen
            )
            figures |= widened_shares(figures, block_errors(indicators, members, stage.indicators))
        return figures


def _simulation(surface: Surface, cells: Array, chosen: Array) -> Simulation:
    """Everything is placed by rows and columns, so that the cells are evenly spaced in any CRS."""
    ground = surface.area.ground
    rows, columns = np.divmod(cells, ground.grid.columns)
    first = np.array([[columns.min()], [rows.min()]])
    points = (ground.cell_vectors @ (ground.grid.from_map(surface.places) - 0.5 - first)).T
    lattice = Lattice(
        ground.cell_vectors, rows - rows.min(), columns - columns.min(), surface.terms[chosen]
    )
    return Simulation(
        replace(surface.observations, points=points), surface.model, lattice, surface.offsets
    )
