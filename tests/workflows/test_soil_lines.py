"""Sites on lines are walked line by line, though hopping between them would be shorter."""

import numpy as np
import pytest

from helpers import smooth_field, write_raster
from optisample.core import workflows
from optisample.core.workflows import Features


def lines(**changes):
    """Four lines 20 m apart, of eight stations 100 m apart, in no order."""
    line = np.repeat(np.arange(4), 8)
    station = np.where(line % 2, 7 - np.arange(32) % 8, np.arange(32) % 8)
    places = np.column_stack([500100 + 100 * station, 4099500 + 20 * line])
    columns = {"site_id": np.arange(1, 33), "line": line + 9, "station": station + 1}
    columns |= {"design": ["lines"] * 32, **changes}
    sites = Features.from_points(places, "EPSG:32630", columns)
    return sites.rows(np.random.default_rng(1).permutation(32))


def walked(plan):
    return [stop.attributes["site_id"] for stop in plan.itinerary.stops if stop.order]


@pytest.mark.parametrize("with_dem", [False, True])
@pytest.mark.parametrize(
    ("settings", "step"),
    [
        ({}, 1),
        ({"return_": True}, 1),
        ({"start": [500100, 4099300]}, 1),
        ({"start": [500100, 4099800]}, -1),
        ({"start": [500100, 4099800], "day_hours": 3}, -1),
    ],
)
def test_lines_are_walked_in_order_from_the_nearer_end(settings, step, with_dem, tmp_path):
    dem = write_raster(tmp_path / "dem.tif", 300 + 2 * smooth_field(1, (100, 100), 10))
    plan = workflows.field_export(lines(), dem=dem if with_dem else None, **settings)
    assert walked(plan) == list(range(1, 33))[::step]
    assert "line by line" in plan.itinerary.summary()
    if "day_hours" in settings:
        assert plan.days >= 3
        assert all(plan.itinerary.hours(day) <= 3 for day in plan.itinerary.days())


def test_the_sheet_shows_line_and_station():
    sheet = workflows.field_export(lines()).report()
    assert ">Line<" in sheet and ">Station<" in sheet and "line by line" in sheet


def test_a_users_own_lines_go_to_and_fro_and_other_sites_between_them():
    names = [f"L{9 + row // 8}" for row in range(32)]
    sites = lines(design=[None] * 32, line=names, site_id=np.arange(32, 0, -1))
    added = Features.from_points([[500820, 4099510]], "EPSG:32630", {"site_id": [99]})
    expected = list(range(32, 0, -1))
    expected.insert(8, 99)
    assert walked(workflows.field_export(sites.stacked(added))) == expected
