"""Sites as the stops of a field day."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from ...errors import InputError, KeywordError
from ...fieldwork.bags import numbers_to_label, numbers_to_send
from ...fieldwork.campaign import Timetable, WalkingGround, plan_campaign
from ...fieldwork.itinerary import Backdrop, Itinerary, Stop, plan_itinerary
from ...fieldwork.stop_checks import set_aside_settled
from ...fieldwork.waypoints import automatic_prefix
from ...io.layouts.ground import Ground
from ...io.layouts.longitudes import near_grid
from ...io.layouts.new_grids import ground_around
from ...io.layouts.references import to_crs
from ...io.projects.field_project import ProjectBags, write_field_project
from ...io.rasters.reader import Raster
from ...io.tables.typed import split_list
from ...io.vectors.features import Features
from ...io.vectors.field_files import field_file, route_features
from ...io.vectors.sample_list import sample_list
from ...numerics.arrays import Array
from ...options.tools.field_export import FIELD_EXPORT
from ...progress import Progress
from ...report.bag_labels import PAPERS, label_pages, usual_paper
from ...report.custody import custody_pages
from ...report.field_sheet import field_sheet
from ...report.printing import printed_file
from ...report.sections import RunRecord
from ...report.sheet_bags import SheetBags
from ...sites.additions import with_numbers
from ...sites.record import kind_made_plain
from ..calling.files import OutputFiles
from ..calling.results import Document, Reported
from ..calling.runs import Run
from ..calling.workflow import group, workflow
from ..returns.reading import project_backups
from ..routes.backdrops import make_backdrop
from ..routes.bagging import BaggedStops, BagOptions, are_bags_wanted, give_bags, typed_depths
from ..routes.names import name_stops
from ..routes.reserves import done_without_sites, set_aside_reserves
from ..routes.stops import backup_stops, site_stops, start_stop
from ..routes.walks import (
    Terrain,
    WalkingSettings,
    locate_on_terrain,
    read_terrain,
    refuse_obstacles_without_dem,
)

_BAG_OUTPUTS = {"sample_list", "labels", "custody"}


@dataclass(frozen=True)
class FieldPlan(Reported):
    """The route, with its stops and legs in order in the `itinerary`.

    `output` is written as GPX, KML, CSV or a field project, by the ending of its name. `hours` is
    None without a `dem` or `day_hours`. `labels` and `custody` are written as PDF or HTML.

    For a plan that was asked for no bags, `with_bags` gives the same plan with them.
    """

    output: Document
    itinerary: Itinerary
    length: float
    routes: Features
    sample_list: Callable[[], Features]
    labels: Document
    custody: Document
    days: int
    hours: float | None
    n_left_out: int
    with_bags: Callable[[], FieldPlan] | None = field(repr=False)

    def deliver(self, files: OutputFiles) -> None:
        """A crew that gets labels must also be told which goes where."""
        if self.with_bags is not None and _BAG_OUTPUTS.intersection(files.destinations):
            self.with_bags().deliver(files)
        else:
            super().deliver(files)


@workflow(FIELD_EXPORT, returns=FieldPlan)
def field_export(
    sites: Features,
    *,
    backups: Features | None,
    start: Features | None,
    return_: bool,
    day_hours: float | None,
    site_minutes: float,
    walking: WalkingSettings = group(WalkingSettings),
    image: Raster | None,
    name_field: str,
    prefix: str,
    bag_options: BagOptions = group(BagOptions),
    paper: str,
    sheet_columns: str,
    decimal_comma: bool,
    progress: Progress,
    run: Run,
) -> FieldPlan:
    """Put sites, and their backups, in a short visiting order.

    `start` is a point, or x and y in the sites' CRS. With a `dem` the order is by walking time, and
    with `day_hours` it is split into days from the start and back. Sites whose status is done or
    unreachable are exported, but are not on the route. Sites that have a line and a station are
    visited in that order.

    Each site has a bag for each of the `depths`. Its number depends only on the prefix, the site,
    the depth and the kind, and gives none of them away.

    Examples
    --------
    Three sites east of the start are visited from west to east.

    >>> from optisample.core.workflows import Features
    >>> places = [[500300, 4100000], [500100, 4100000], [500200, 4100000]]
    >>> sites = Features.from_points(places, "EPSG:32630", {"name": ["far", "near", "middle"]})
    >>> plan = field_export(sites, start=[500000, 4100000])
    >>> [stop.name for stop in plan.itinerary.stops]
    ['near', 'middle', 'far']
    >>> round(plan.length)
    300
    """
    if day_hours is not None and start is None:
        raise KeywordError("start", "Days begin and end at a base, so DAY_HOURS needs one.")
    typed_depths(bag_options)  # A slip in them should not wait for the route to be found.
    sites = sites.extended(with_numbers(sites))
    reading_effort = 0 if walking.dem is None else 1
    stage = progress.stages(reading=reading_effort, order=8, picture=1, sheet=1)

    # Make stops of the sites, their backups and the start.
    ground = _ground_of_sites(sites, progress)
    stops = site_stops(sites, name_field, ground, progress)
    if backups is None:
        backups = project_backups(sites, progress)
    if backups is not None:
        stops += backup_stops(backups, sites, stops, ground, progress)
    stops = name_stops(stops, sites, prefix, bool(name_field), progress)
    stops, reserves = set_aside_reserves(stops)
    if reserves and not are_bags_wanted(bag_options, stops):
        progress.info(
            "The reserves belong to no one site, and are left out unless the sites get bags."
        )
    waiting, settled = set_aside_settled(stops, progress)
    base = None if start is None else start_stop(start, ground, progress)

    # Put those still to visit in order: by walking time over a DEM, or else by straight lines.
    refuse_obstacles_without_dem(walking)
    timetable = _timetable(day_hours, site_minutes, return_)
    if walking.dem is not None:
        terrain = read_terrain(walking.dem, walking, stage.reading)
        country = _walking_ground(terrain, ground)
        itinerary = plan_campaign(waiting, base, timetable, country, stage.order)
        # These hold several arrays as large as the DEM.
        del terrain, country
    elif day_hours is not None:
        progress.warn(
            "Without a DEM, the days are timed along straight lines over flat ground, off any path."
        )
        itinerary = plan_campaign(waiting, base, timetable, walking.off_path, stage.order)
    else:
        itinerary = plan_itinerary(waiting, base, return_, stage.order)
    itinerary = replace(itinerary, stops=itinerary.stops + settled)
    progress.info(itinerary.summary())

    # The files are made when they are asked for. The field sheet and a project share one backdrop.
    @cache
    def backdrop() -> Backdrop:
        return make_backdrop(itinerary, ground, image, walking, stage.picture)

    @cache
    def bagged() -> BaggedStops:
        return give_bags(
            itinerary.stops + done_without_sites(stops, itinerary) + reserves,
            options=bag_options,
            prefix=prefix.strip().rstrip("-"),
            usual_prefix=automatic_prefix(sites.records(), sites.name),
            name_field=name_field,
            progress=progress,
        )

    @cache
    def bag_list() -> Features:
        return sample_list(bagged().sets, ground.grid.crs, kind_made_plain(sites))

    label_paper = PAPERS[usual_paper(*stops[0].lon_lat) if paper == "auto" else paper]

    def write_labels(path: Path, destination: Path) -> None:
        pages = label_pages(numbers_to_label(bagged().sets), label_paper)
        path.write_bytes(printed_file(pages, "Labels", destination))
        progress.info(f"Print the labels at actual size on {label_paper.name}, or set PAPER.")

    def write_custody(path: Path, destination: Path) -> None:
        pages = custody_pages(numbers_to_send(bagged().sets), bagged().prefix, label_paper)
        path.write_bytes(printed_file(pages, "Chain of custody", destination))

    def field_plan(has_bags: bool) -> FieldPlan:
        exported = itinerary
        bag_sets = []
        if has_bags:
            exported = replace(itinerary, stops=bagged().stops)
            bag_sets = bagged().sets

        def write_file(path: Path, destination: Path) -> None:
            if destination.suffix.lower() == ".gpkg":
                project_bags = ProjectBags(bag_sets, bag_list()) if has_bags else None
                write_field_project(path, destination, exported, backdrop(), project_bags, progress)
            else:
                path.write_bytes(field_file(exported, destination, decimal_comma))

        def page(_record: RunRecord) -> str:
            return field_sheet(
                itinerary=exported,
                backdrop=backdrop(),
                title=sites.name,
                blank_columns=split_list(sheet_columns),
                bags=SheetBags(bag_sets, label_paper),
                progress=progress,
            )

        left_out = [stop for stop in exported.stops if stop.trouble]
        return FieldPlan(
            run=run,
            page=page,
            output=Document(write_file),
            itinerary=exported,
            length=exported.length,
            routes=route_features(exported, ground.grid.crs),
            sample_list=bag_list,
            labels=Document(write_labels),
            custody=Document(write_custody),
            days=len(exported.days()),
            hours=exported.hours() if exported.is_timed else None,
            n_left_out=len(left_out),
            with_bags=None if has_bags else partial(field_plan, True),
        )

    return field_plan(are_bags_wanted(bag_options, stops))


def _ground_of_sites(sites: Features, progress: Progress) -> Ground:
    places = sites.shapes().points
    if len(places) == 0:
        raise InputError(f"'{sites.name}' has no points to export.")
    ground = ground_around(places, sites.crs, progress.quiet())
    if not ground.has_crs:
        raise InputError(
            f"The sites '{sites.name}' have no CRS, so they have no latitude and longitude. Assign "
            "their CRS first, or give it as SAMPLES_CRS."
        )
    return ground


def _timetable(day_hours: float | None, site_minutes: float, returns: bool) -> Timetable:
    """Days always return to the start. Without them there is one trip, of any length."""
    stay = 60 * site_minutes
    if day_hours is None:
        return Timetable(day=np.inf, stay=stay, returns=returns)
    return Timetable(day=3600 * day_hours, stay=stay, returns=True)


def _walking_ground(terrain: Terrain, site_ground: Ground) -> WalkingGround:
    """The terrain, with the way from the sites' CRS to its cells and back."""
    site_crs = site_ground.grid.crs
    dem_grid = terrain.ground.grid

    def locate(stop: Stop) -> int | str:
        return locate_on_terrain(terrain, stop.place, site_crs)

    def drawn(cells: Array) -> tuple[Array, Array]:
        places = to_crs(dem_grid.centres(cells), dem_grid.crs, site_crs)
        places = near_grid(places, site_ground.grid)
        return places, site_ground.lon_lat(places)

    return WalkingGround(terrain.paths, locate, drawn)
