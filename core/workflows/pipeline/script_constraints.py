"""The constraints as a script writes them, with paths in place of open layers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import cast

from ...imagery.grid import Grid
from ...io.layouts.constraints import GridConstraints
from ...io.layouts.ground import Ground
from ...io.vectors.features import Features
from ...options.parameters.designs import ACCESS_DISTANCE, EXCLUDE_BUFFER, MIN_DISTANCE
from ...progress import Progress
from ..calling.sources import LayerSource, RasterSource, open_layer, open_raster
from .constraints import ConstraintLayers, SamplingFrame, constraints_on, sampling_frame


@dataclass(frozen=True)
class Constraints:
    """Where sites may go, to give to any design as `constraints`.

    Each may also be given to the design as a keyword of its own. Layers may be in any CRS.

    Parameters
    ----------
    study_area : path or Features, optional
        Polygons round the ground to be represented. By default, every cell with data.
    existing : path, Features or array, optional
        Sites already sampled. They count towards the design, and never move.
    exclude : path or Features, optional
        Features that take no site. That ground is still represented.
    exclude_buffer : float, default 0.0
        Metres on the ground round `exclude` that take no site either.
    access : path or Features, optional
        Roads, tracks or land that the sites must be near.
    access_distance : float, default 100.0
        The most metres from a site to `access`. With polygons, 0 keeps sites inside them.
    min_distance : float, default 0.0
        The least metres between new sites, and from existing ones.
    cost : path or ArrayRaster, optional
        The cost of a site in each cell, in any unit. Cells without a cost take no site.
    budget : float, optional
        The most that all new sites may cost, in the unit of `cost`. By default there is no limit.

    Examples
    --------
    >>> Constraints(access="roads.gpkg", access_distance=250).min_distance
    0.0
    """

    study_area: LayerSource | None = None
    existing: LayerSource | None = None
    exclude: LayerSource | None = None
    exclude_buffer: float = cast(float, EXCLUDE_BUFFER.default)
    access: LayerSource | None = None
    access_distance: float = cast(float, ACCESS_DISTANCE.default)
    min_distance: float = cast(float, MIN_DISTANCE.default)
    cost: RasterSource | None = None
    budget: float | None = None

    def placed(self, grid: Grid, progress: Progress) -> GridConstraints:
        """Open the layers, and put them in a grid's CRS.

        Parameters
        ----------
        grid : Grid
            That of a raster.
        progress : Progress
            Hears of anything that has to be assumed.

        Returns
        -------
        GridConstraints
            What `optisample.core.io.constraints.lay_out` takes.
        """
        return constraints_on(grid, self._opened(), progress)

    def on(self, ground: Ground, progress: Progress) -> SamplingFrame:
        """Open the layers, put them on a ground, and refuse any that lie somewhere else.

        Parameters
        ----------
        ground : Ground
            That of a raster's grid.
        progress : Progress
            Hears of anything that has to be assumed.

        Returns
        -------
        SamplingFrame
            Its `lay_out(weights, progress)` gives the cells that a design is made on.
        """
        return sampling_frame(ground, self._opened(), progress)

    def _opened(self) -> ConstraintLayers:
        return ConstraintLayers(
            study_area=_open_any(self.study_area),
            existing=_open_any(self.existing),
            exclude=_open_any(self.exclude),
            exclude_buffer=self.exclude_buffer,
            access=_open_any(self.access),
            access_distance=self.access_distance,
            min_distance=self.min_distance,
            cost=None if self.cost is None else open_raster(self.cost),
            budget=self.budget,
        )


def _open_any(source: LayerSource | None) -> Features | None:
    return None if source is None else open_layer(source)
