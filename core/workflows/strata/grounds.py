"""Strata as the ground of a design: on the cells of a grid, or as polygons; and within units."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...design.allocation import allocation_shares
from ...design.layout import Layout
from ...design.quotas import SiteSharing, joined_strata
from ...errors import InputError
from ...io.layouts.areas import MOST_NAMES, NamedAreas
from ...io.layouts.parcels import Parcels, lay_out_parcels
from ...io.layouts.strata import lay_out_strata
from ...numerics.arrays import Array, sum_by
from ...progress import Progress
from ...segmentation.strata import Strata
from ...words import listed
from ..pipeline.constraints import SamplingFrame
from .allocating import AllocationSettings

# The points of a polygon for each of its sites. An optimised design of few sites gets more, to
# place them finely.
_POINTS_PER_SITE = 100
_MOST_POINTS_PER_SITE = 2000
_USUAL_POINTS = 200_000
_LEAST_POINTS = 200
# Tells the random numbers that shift the points from those that draw among them.
_SHIFTING = 2


@dataclass(frozen=True)
class Classes:
    """The user's classes, with the variance of any image in each."""

    names: Sequence[int | str]
    legend: Mapping[int | str, str]
    variances: Array | None

    def titles(self) -> list[str]:
        """Each class's name, followed by what the legend says of it."""
        return [f"{name} {self.legend.get(name, '')}".strip() for name in self.names]


@dataclass(frozen=True)
class StratifiedGround:
    """A `layout` whose strata are the classes, or with units, the classes' parts of each unit.

    Attributes
    ----------
    classes : int array
        The class of each stratum, or -1 for a unit that is sampled as a whole.
    hectares : array
        The true area of each stratum.
    sharing : SiteSharing
        How the sites are shared among them.
    parcels : Parcels or None
        Their polygons, if the layout is of those.
    """

    layout: Layout
    classes: Array
    titles: list[str]
    hectares: Array
    sharing: SiteSharing
    parcels: Parcels | None = None


@dataclass(frozen=True)
class _Parts:
    """Ground in one class and one unit: those two, its hectares, and if it can take a site."""

    classes: Array
    units: Array | None
    hectares: Array
    has_room: Array


@dataclass(frozen=True)
class _Sharing:
    """The stratum that each part is sampled in, and each stratum's class, title and hectares."""

    strata: Array
    classes: Array
    titles: list[str]
    hectares: Array
    sharing: SiteSharing

    def on(self, layout: Layout, parcels: Parcels | None = None) -> StratifiedGround:
        return StratifiedGround(
            layout=layout,
            classes=self.classes,
            titles=self.titles,
            hectares=self.hectares,
            sharing=self.sharing,
            parcels=parcels,
        )


def ground_of_cells(
    frame: SamplingFrame,
    strata: Strata,
    classes: Classes,
    polygons: NamedAreas | None,
    settings: AllocationSettings,
    progress: Progress,
) -> StratifiedGround:
    """From a grid of classes. If they were burnt from `polygons`, those give edges and areas."""
    ground = frame.ground
    cell_margin = (settings.edge_margin or 0.0) if polygons is None else 0.0
    layout = lay_out_strata(ground, strata, frame.constraints, cell_margin, progress)
    layout = frame.with_units(layout)
    region = layout.region
    class_count = len(classes.names)
    if frame.units is None:
        hectares = ground.class_hectares(strata.labels, class_count)
        if polygons is not None:
            true_hectares = dict(zip(polygons.names, polygons.hectares()))
            has_cells = hectares > 0
            hectares = np.where(has_cells, [true_hectares[name] for name in strata.names], 0)
        shares = allocation_shares(settings.allocation, strata.sizes(), classes.variances)
        return StratifiedGround(
            layout=layout,
            classes=np.arange(class_count),
            titles=classes.titles(),
            hectares=hectares,
            sharing=SiteSharing(settings.n_samples, shares, settings.min_per_class),
        )

    keys = layout.unit_labels().astype(np.int64) * class_count + region.labels()
    part_keys, part_labels = np.unique(keys, return_inverse=True)
    units, part_classes = np.divmod(part_keys, class_count)
    cell_hectares = sum_by(part_labels, len(part_keys), ground.cell_areas(layout.cells)) / 1e4
    parts = _Parts(
        classes=part_classes,
        units=units,
        hectares=cell_hectares * frame.true_area_factors()[units],
        has_room=sum_by(part_labels[region.open_cells()], len(part_keys)) > 0,
    )
    shared = _share(frame, parts, classes, settings, progress)
    stratum_of_key = dict(zip(part_keys.tolist(), shared.strata.tolist()))
    existing_strata = []
    for unit, label in zip(frame.units.areas.labels_at(region.existing), region.existing_labels()):
        is_placed = unit >= 0 and label >= 0
        existing_strata.append(
            stratum_of_key.get(unit * class_count + label, -1) if is_placed else -1
        )
    region = replace(
        region,
        strata=shared.strata[part_labels].astype(np.int16),
        existing_strata=np.array(existing_strata, np.int64),
    )
    return shared.on(replace(layout, region=region))


def ground_of_polygons(
    frame: SamplingFrame,
    polygons: NamedAreas,
    classes: Classes,
    settings: AllocationSettings,
    seed: int,
    progress: Progress,
) -> StratifiedGround:
    """From polygons that are within the study area. They may be the units themselves."""
    stage = progress.stages(cutting=1, points=2)
    class_count = len(classes.names)
    part_classes = np.arange(class_count)
    units = None
    if frame.units is not None:
        unit_labels = polygons.labels
        if polygons.names is not frame.units.areas.names:
            polygons, unit_labels = polygons.cut_by(frame.units.areas)
        keys = unit_labels * class_count + polygons.labels
        part_keys, part_labels = np.unique(keys, return_inverse=True)
        units, part_classes = np.divmod(part_keys, class_count)
        polygons = replace(polygons, labels=part_labels, names=tuple(part_keys))
    parcels = Parcels.under(polygons, frame.constraints, stage.cutting)
    parts = _Parts(part_classes, units, parcels.areas.hectares(), parcels.open_hectares() > 0)
    shared = _share(frame, parts, classes, settings, progress)
    parcels = parcels.relabelled(shared.strata[parcels.areas.labels], tuple(shared.titles))

    # Each stratum gets points by the sites that it would have if room were no object.
    count = len(shared.titles)
    room = np.where(parcels.open_hectares() > 0, 10 * shared.sharing.count, 0)
    sites = settings.usual_quotas(shared.sharing, room)
    per_site = _POINTS_PER_SITE
    shifts = np.full((count, 2), 0.5)
    if settings.is_random:
        shifts = frame.phase.generator(seed, _SHIFTING).random((count, 2))
        point_counts = np.maximum(sites, 1) * per_site
    else:
        per_site = int(np.clip(_USUAL_POINTS / sites.sum(), per_site, _MOST_POINTS_PER_SITE))
        point_counts = np.maximum(sites * per_site, _LEAST_POINTS)
    layout = lay_out_parcels(parcels, point_counts, shifts, frame.constraints, stage.points)
    if shared.sharing.units is not None:
        layout = replace(layout, units=shared.sharing.units[layout.region.labels()])
    return shared.on(layout, parcels)


def _share(
    frame: SamplingFrame,
    parts: _Parts,
    classes: Classes,
    settings: AllocationSettings,
    progress: Progress,
) -> _Sharing:
    """Make strata of the parts, and say how the sites are shared among them."""
    variances = None if classes.variances is None else classes.variances[parts.classes]
    shares = allocation_shares(settings.allocation, parts.hectares, variances)
    class_titles = classes.titles()
    if frame.units is None or parts.units is None:
        return _Sharing(
            strata=np.arange(len(shares)),
            classes=parts.classes,
            titles=class_titles,
            hectares=parts.hectares,
            sharing=SiteSharing(settings.n_samples, shares, settings.min_per_class),
        )

    unit_names = frame.units.names
    unit_shares = np.bincount(parts.units, shares, len(unit_names))
    if settings.allocation == "equal":
        unit_shares = (unit_shares > 0).astype(float)
    by_unit = SiteSharing.among_units(frame.units.quotas, unit_shares)
    has_room = np.bincount(parts.units, parts.has_room, len(unit_names)) > 0
    unit_sites = settings.usual_quotas(by_unit, np.where(has_room, 10 * by_unit.count, 0))
    unit_zones = unit_sites // max(settings.composites, 1)
    leaders, is_whole = joined_strata(parts.units, parts.hectares, parts.has_room, unit_zones)
    _tell_of_joins(
        unit_names, parts.units, leaders, is_whole & (unit_zones[parts.units] > 0), progress
    )

    firsts, strata = np.unique(leaders, return_inverse=True)
    if len(firsts) > MOST_NAMES:
        raise InputError(
            f"The units and the classes make {len(firsts):,} strata, and the limit is "
            f"{MOST_NAMES:,}. Use fewer classes, or take the units in several runs."
        )
    stratum_classes = np.where(is_whole[firsts], -1, parts.classes[firsts])
    units = parts.units[firsts]
    titles = []
    for unit, label in zip(units, stratum_classes):
        is_only_unit = label < 0 or classes.names is frame.units.areas.names
        titles.append(unit_names[unit] + ("" if is_only_unit else f": {class_titles[label]}"))
    stratum_shares: Array = np.bincount(strata, shares)
    if settings.allocation == "equal":
        # It is the strata that get the same, so a unit with more of them gets more.
        stratum_shares = (np.bincount(strata, parts.has_room) > 0).astype(float)
        unit_shares = np.bincount(units, stratum_shares, len(unit_names))
        quotas = frame.units.quotas
        if quotas.least * unit_shares.sum() <= quotas.total:
            quotas = replace(quotas, least=0)
        by_unit = SiteSharing.among_units(quotas, unit_shares)
    return _Sharing(
        strata=strata,
        classes=stratum_classes,
        titles=titles,
        hectares=np.bincount(strata, parts.hectares),
        sharing=replace(by_unit, shares=stratum_shares, least=settings.min_per_class, units=units),
    )


def _tell_of_joins(
    names: Sequence[str], units: Array, leaders: Array, is_whole: Array, progress: Progress
) -> None:
    if is_whole.any():
        progress.warn(
            "These units have fewer sites than classes, so each is sampled as a whole, and its "
            f"sites have no stratum: {listed((names[unit] for unit in units[is_whole]), 40)}."
        )
    if ((leaders != np.arange(len(leaders))) & ~is_whole).any():
        progress.note(
            "Where a class has under 2% of a unit, or no open ground in it, that ground counts as "
            "the unit's largest class."
        )
