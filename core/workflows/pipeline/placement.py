"""What a design tool hands to the pipeline: the ground to represent, and the sites it places."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from ...design.backups import DesignGoal
from ...design.layout import Layout
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...segmentation.strata import Strata

Details = TypeVar("Details")


@dataclass(frozen=True)
class StrataToSample:
    """Strata in place of weights. No site goes within `edge_margin` metres of their edges."""

    strata: Strata
    edge_margin: float


@dataclass(frozen=True)
class SitesOnCells:
    """Sites at cell centres, which the pipeline ranks and finds backups for.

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
    are_random : bool
        Whether they are a probability sample, which a backup would bias.
    """

    indices: Array
    goal: DesignGoal
    backup_distance: float | None
    come_last: Array | None = None
    are_random: bool = False


@dataclass(frozen=True)
class SitesInOrder:
    """Sites whose order is part of their draw, so that their fields hold `priority` already.

    Attributes
    ----------
    places : (sites, 2) array
        Map coordinates, which need not be cell centres.
    costs : array or None
        What each site costs, if there is a cost raster.
    reserves : function, optional
        Draws further sites, which serve as the backups.
    """

    places: Array
    costs: Array | None
    reserves: Callable[[], Features] | None = None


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
    """

    layout: Layout
    sites: SitesOnCells | SitesInOrder
    columns: Mapping[str, Any]
    objective: float
    details: Details
