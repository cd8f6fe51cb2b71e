"""One synthetic campaign gives the same figures, however a laboratory writes it down."""

import functools
import itertools

import numpy as np
import pytest
from laboratory_files import LIMITS, SPELLINGS, make_campaign, write_campaign

from optisample.core import workflows
from optisample.core.progress import Progress
from optisample.core.workflows import Features

CRS = "EPSG:32630"
LAYOUTS = ("wide", "long", "turned")
CAMPAIGN = make_campaign(seed=1)
CORNERS = [(500_000, 4_099_700), (500_300, 4_099_700), (500_300, 4_100_000), (500_000, 4_100_000)]
AREA = Features.from_rings([[*CORNERS, CORNERS[0]]], CRS)


def figures(samples, one, two, several, **settings):
    """From each tool. `one`, `two` and `several` name its variables."""
    settings.update(progress=Progress().quiet(), samples_crs=CRS)
    grid = {"study_area": AREA, "cell_size": 30}
    estimates = workflows.estimate(samples, **one, threshold=10, **settings)
    kriged = workflows.kriging(samples, **one, model="Exp", **grid, **settings)
    curve = workflows.variogram(samples, **one, log=True, model="Sph", **settings)
    cokriged = workflows.cokriging(samples, **two, model="Exp", **grid, **settings)
    factors = workflows.element_factors(samples, **several, n_factors=2, **settings)
    design = workflows.ked_design(
        samples=samples, **one, model="Exp", n_samples=3, effort="fast", **grid, **settings
    )
    return {
        "estimate": [estimates.mean, estimates.standard_error, estimates.ucl, estimates.share],
        "kriging": kriged.output.values,
        "variogram": curve.output.column("gamma"),
        "cokriging": cokriged.output.values,
        "loadings": [factors.loadings.column(f"factor_{number}") for number in (1, 2)],
        "scores": np.unique(np.array(factors.output.column("factor_1"), float).round(7))[:36],
        "ked_design": [design.objective, *np.sort(design.sites.ravel())],
    }


@functools.cache
def plain_figures():
    """From an ordinary layer of the topsoil, with one value a place."""
    columns = {}
    for analyte, (top, _) in CAMPAIGN.values.items():
        limit = LIMITS[analyte]
        columns[analyte] = [f"<{limit:g}" if value < limit else value for value in top.tolist()]
    assert 4 < columns["As"].count("<6") < 18
    return figures(
        Features.from_points(CAMPAIGN.places, CRS, columns),
        one={"field": "As"},
        two={"field": "As", "secondary": "Zn"},
        several={"fields": "As;Pb;Zn;Cu"},
    )


def assert_as_plain(samples, **settings):
    names = ({"analyte": text} for text in ("As", "Arsenic; Zn", "As, Pb, Zn, Cu"))
    found = figures(samples, *names, depth="0-0.15", **settings)
    for tool, expected in plain_figures().items():
        np.testing.assert_allclose(found[tool], expected, rtol=1e-4, atol=1e-6, err_msg=tool)


@pytest.mark.parametrize(("layout", "spelling"), itertools.product(LAYOUTS, SPELLINGS))
def test_every_tool_gives_the_same_figures(tmp_path, layout, spelling):
    seed = 10 * LAYOUTS.index(layout) + list(SPELLINGS).index(spelling)
    random = np.random.default_rng(seed)
    # The seeds' remainders take every layout through each unit, format and way in.
    unit = ("mg/kg", "ppb")[(seed + seed // 10) % 2]
    way = seed % 3
    path = tmp_path / ("lab.xlsx" if seed % 5 == 0 else "lab.csv")
    write_campaign(path, CAMPAIGN, layout, unit, spelling, random, way == 0, german=seed % 5 == 2)
    sites = Features.from_points(CAMPAIGN.places, CRS, {"sample_no": CAMPAIGN.names})
    if way == 0:
        assert_as_plain(path)
    elif way == 1:
        assert_as_plain(sites, lab_table=path)
    else:
        imported = workflows.import_results(path, samples=sites, progress=Progress().quiet())
        assert_as_plain(imported.write(tmp_path / "results.gpkg")["output"])


@pytest.mark.parametrize("seed", range(2, 8))
def test_the_mean_of_each_depth_is_the_campaigns_own(tmp_path, seed):
    campaign = make_campaign(seed, count=12)
    random = np.random.default_rng(seed)
    top, below = campaign.values["Pb"].mean(axis=1)
    expected = {"0-15 cm": top, "0.15-0.5": below, "mean": (15 * top + 35 * below) / 50}
    for layout, unit in itertools.product(LAYOUTS, ("mg/kg", "ppb")):
        spelling = random.choice(list(SPELLINGS))
        path = write_campaign(tmp_path / "lab.csv", campaign, layout, unit, spelling, random)
        for depth, mean in expected.items():
            found = workflows.estimate(
                path, analyte="lead", depth=depth, progress=Progress().quiet()
            )
            assert found.mean == pytest.approx(mean)
            assert found.output.column("n") == [12]
