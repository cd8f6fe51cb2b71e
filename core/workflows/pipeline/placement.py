"""What a design tool hands to the pipeline: the sites that it has placed."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from ...design.backups import DesignGoal
from ...design.layout import Layout
from ...numerics.arrays import Array
from ...sites.kinds import OPTIMISED

Details = TypeVar("Details")


@dataclass(frozen=True)
class SitesOnCells:
    """Optimised sites, which the pipeline ranks and finds backups for.

    Attributes
    ----------
    indices : array of int
        The sites, as cells of the layout's region.
    goal : DesignGoal
        What they were placed for, which their ranks and backups serve too.
    backup_distance : float or None
        The least metres from a site to its backup. None is two cells.
    come_last : array of bool, optional
        The sites that end the order of priority, whatever their worth.
    """

    indices: Array
    goal: DesignGoal
    backup_distance: float | None
    come_last: Array | None = None


@dataclass(frozen=True)
class Reserves:
    """Further cells of the layout's region, drawn with a probability sample. -1 is none.

    Each stands in for the cell in the same row of `sites`, and takes its weights. If that is None,
    they are one list, to be used in order, and have `columns` of their own.
    """

    indices: Array
    sites: Array | None
    columns: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class SitesInOrder:
    """Sites whose order is part of their draw, so that their fields hold `priority` already.

    Attributes
    ----------
    places : (sites, 2) array
        Map coordinates, which need not be cell centres.
    costs : array or None
        What each site costs, if there is a cost raster.
    units : array of int
        The unit of each site, or zeros.
    reserves : function, optional
        Gives further sites, which serve as the backups.
    """

    places: Array
    costs: Array | None
    units: Array
    reserves: Callable[[], Reserves] | None = None

    @staticmethod
    def on(
        layout: Layout, indices: Array, reserves: Callable[[], Reserves] | None = None
    ) -> SitesInOrder:
        """From cells of a layout's region."""
        costs = layout.region.costs
        return SitesInOrder(
            places=layout.places(indices),
            costs=None if costs is None else costs[indices],
            units=layout.unit_labels()[indices],
            reserves=reserves,
        )


@dataclass(frozen=True)
class SpareSites:
    """Backups or reserves. `sites` has, for each, the row of a site of the same kind."""

    places: Array
    units: Array
    sites: Array
    columns: Mapping[str, Any]


@dataclass(frozen=True)
class Placement(Generic[Details]):
    """The sites that a tool's own method has placed.

    Attributes
    ----------
    layout : Layout
        The one that the method was given, or that with fewer open cells or other weights.
    sites : SitesOnCells or SitesInOrder
        Where they are.
    columns : dict of str to array
        The method's own fields, with a value for each site.
    objective : float
        The method's criterion, worked out on all cells.
    details : object
        Whatever else the tool needs for its report and its result.
    kinds : str or array of str
        How they were placed, from `sites.kinds`: all of them, or each.
    """

    layout: Layout
    sites: SitesOnCells | SitesInOrder
    columns: Mapping[str, Any]
    objective: float
    details: Details
    kinds: str | Array = OPTIMISED
