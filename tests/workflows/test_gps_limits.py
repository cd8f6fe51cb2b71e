"""Routes and tracks that a handheld GPS unit can hold."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from helpers import work, write_layer
from optisample.core.fieldwork.itinerary import Itinerary, Leg, Stop
from optisample.core.io.vectors.field_files import field_file

GPX = {"": "http://www.topografix.com/GPX/1/1"}
# Some units keep no more of a route's name.
NAME_LENGTH = 15


def names_of(elements):
    return [element.findtext("name", namespaces=GPX) for element in elements]


def joined(parts):
    """The whole line, after checking that each part starts where the one before ends."""
    whole = list(parts[0])
    for part in parts[1:]:
        assert part[0] == whole[-1]
        whole += part[1:]
    return whole


@pytest.mark.parametrize(
    ("count", "sizes"),
    [(1, [1]), (250, [250]), (251, [250, 2]), (499, [250, 250]), (600, [250, 250, 102])],
)
def test_a_long_route_is_split_into_parts_that_share_their_ends(tmp_path, count, sizes):
    places = [(500_000.0 + 10 * number, 4_100_000.0) for number in range(count)]
    sites = write_layer(tmp_path / "sites.gpkg", places, site_id=list(range(1, count + 1)))
    work("field_export", SITES=sites, OUTPUT=tmp_path / "trip.gpx")

    root = ElementTree.parse(tmp_path / "trip.gpx").getroot()
    routes = root.findall("rte", GPX)
    parts = [names_of(route.findall("rtept", GPX)) for route in routes]
    assert [len(part) for part in parts] == sizes
    assert joined(parts) == names_of(root.findall("wpt", GPX))
    assert len({name[:NAME_LENGTH] for name in names_of(routes)}) == len(routes)
    if len(routes) == 1:
        assert names_of(routes) == ["Visiting order (straight lines, not a route to drive)"]


def test_only_the_day_whose_track_is_too_long_is_split():
    def stop(name, longitude, day):
        lon_lat = np.array([longitude, 40.0])
        return Stop(name, name, False, lon_lat, lon_lat, lon_lat, {}, order=day, day=day)

    def leg(destination, steps):
        way = np.linspace(base.lon_lat, destination.lon_lat, steps)
        return Leg(destination.day, base, destination, way, way, metres=1.0, seconds=1.0)

    base = stop("Start", 0.0, day=0)
    far = stop("far", 1.0, day=1)
    near = stop("near", 0.5, day=2)
    legs = [leg(far, 12_000), leg(near, 10_000)]
    itinerary = Itinerary([far, near], [base, far, near], 2.0, legs, stay=60.0, is_walked=True)

    root = ElementTree.fromstring(field_file(itinerary, Path("walk.gpx")))
    tracks = root.findall("trk", GPX)
    parts = [
        [float(point.get("lon")) for point in track.findall("trkseg/trkpt", GPX)]
        for track in tracks
    ]
    assert names_of(root.findall("rte", GPX)) == ["Day 1", "Day 2"]
    assert names_of(tracks) == ["1 of 2: Day 1", "2 of 2: Day 1", "Day 2"]
    assert [len(part) for part in parts] == [10_000, 2_001, 10_000]
    assert joined(parts[:2]) == pytest.approx(np.linspace(0, 1, 12_000), abs=1e-8)
