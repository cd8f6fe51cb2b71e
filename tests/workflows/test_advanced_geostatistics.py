"""Separate axes, all variables at once, blocks, inverse distance, domains, log-ratios and chosen
neighbours.
"""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import eigh
from scipy.spatial.distance import cdist

from helpers import (
    band_names,
    box,
    direct_kriging,
    grid_region,
    read_layer,
    read_raster,
    reproject,
    semivariance,
    simulate,
    smooth_field,
    work,
    write_layer,
    write_raster,
)
from optisample.core import workflows
from optisample.core.design.annealing import Search
from optisample.core.design.kriging_design import Blocks, KrigingProblem, optimise_kriging
from optisample.core.errors import InputError
from optisample.core.geostatistics.fitting import fit_variogram
from optisample.core.geostatistics.kriging import block_offsets
from optisample.core.geostatistics.notation import parse_variogram
from optisample.core.geostatistics.system import Observations
from optisample.core.geostatistics.variograms import Lags, sample_variograms
from optisample.core.progress import Progress
from optisample.core.transforms.neighbours import chosen_neighbours

ORIGIN, MODEL = np.array([5e5, 41e5]), "0.1 Nug + 0.9 Sph(150)"
TRANSFORM = (5e5, 20, 0, 41e5 + 300, 0, -20)
CENTRES = np.array(
    [(20 * column + 10, 290 - 20 * row) for row, column in np.ndindex(15, 15)], float
)


@pytest.fixture
def grid(tmp_path):
    return write_raster(tmp_path / "grid.tif", np.ones((15, 15), np.float32), TRANSFORM)


def layer(tmp_path, points, **columns):
    return write_layer(tmp_path / "samples.gpkg", (points + ORIGIN).tolist(), **columns)


@pytest.mark.parametrize("angles", [(20, 110), (60, 100), (150, 35)])
def test_two_structures_get_back_their_own_axes(angles):
    text = f"0.1 Nug + 0.5 Sph(60, {angles[0]}, 0.4) + 0.7 Sph(260, {angles[1]}, 0.5)"
    points = np.random.default_rng(0).uniform(0, 700, (900, 2))
    [sample] = sample_variograms(points, points[:, 0], Lags(12, 25, list(range(0, 180, 30))))
    exact = replace(sample, values=semivariance(text, np.column_stack(sample.vectors())))
    model = fit_variogram(exact, ["Sph", "Sph"], separate_axes=True)
    found = sorted((part.range, part.angle, part.ratio) for part in model.structures[1:])
    np.testing.assert_allclose(found, [(60, angles[0], 0.4), (260, angles[1], 0.5)], rtol=0.01)
    assert len({part.angle for part in fit_variogram(exact, ["Sph", "Sph"]).structures[1:]}) == 1


def test_separate_axes_reach_the_tools_and_are_refused_where_they_mean_nothing(tmp_path):
    points, values = simulate(
        "0.05 Nug + 0.5 Sph(50, 0, 0.3) + 0.7 Sph(200, 90, 0.4)", 700, 1, 500.0
    )
    given = {"SAMPLES": layer(tmp_path, points, z=values), "SEPARATE_AXES": True}
    texts = [
        work("variogram", **given, FIELD="z", NESTED_MODEL="Sph", DIRECTIONS="0,45,90,135")[
            "VARIOGRAM"
        ],
        work("variogram_map", **given, FIELDS="z", MODEL="nested")["VARIOGRAM"],
    ]
    for text in texts:
        assert (
            len({part.angle for part in parse_variogram(text).structures if part.kind == "Sph"})
            == 2
        )
    with pytest.raises(InputError, match="second structure"):
        work("variogram", **given, FIELD="z", DIRECTIONS="0,45,90,135")
    with pytest.raises(InputError, match="nested model"):
        work("variogram_map", **given, FIELDS="z")


def test_all_variables_are_those_of_the_one_system_with_matrix_weights(tmp_path, grid):
    points, first = simulate(MODEL, 40, 2)
    values, sills = (
        np.array([first, first + simulate(MODEL, 40, 3)[1]]),
        np.array([[1.0, 0.8], [0.8, 2.0]]),
    )
    text = "a: 0.1 Nug + 0.9 Sph(150); b: 0.2 Nug + 1.8 Sph(150); a*b: 0.02 Nug + 0.72 Sph(150)"
    files = {name: tmp_path / f"{name}.tif" for name in ("OUTPUT", "VARIANCE")}
    given = {
        "SAMPLES": layer(tmp_path, points, a=values[0], b=values[1]),
        "FIELD": "a",
        "SECONDARY": "b",
    }
    work(
        "cokriging",
        **given,
        VARIOGRAM=text,
        GRID=grid,
        ALL_VARIABLES=True,
        **files,
        REPORT=tmp_path / "r.html",
    )

    def blocks(others):
        lags, nuggets = points[:, None] - others, [[0.1, 0.02], [0.02, 0.2]]
        return np.kron(semivariance("1 Nug", lags), nuggets) + np.kron(
            semivariance("0.9 Sph(150)", lags), sills
        )

    border = np.tile(np.eye(2), (40, 1))
    sides = np.vstack([blocks(CENTRES), np.tile(np.eye(2), len(CENTRES))])
    weights = np.linalg.solve(
        np.block([[blocks(points), border], [border.T, np.zeros((2, 2))]]), sides
    )
    for name, expected in (
        ("OUTPUT", values.T.ravel() @ weights[:80]),
        ("VARIANCE", (weights * sides).sum(axis=0)),
    ):
        np.testing.assert_allclose(
            read_raster(files[name]).reshape(2, -1), expected.reshape(-1, 2).T, atol=2e-3
        )
    assert band_names(files["OUTPUT"]) == ["a", "b"]
    assert "Cokriging of b" in (tmp_path / "r.html").read_text("utf-8")


def test_the_search_for_blocks_scores_what_block_kriging_gives(either_mode):
    region, offsets = grid_region(np.ones((12, 14))), block_offsets(80 * np.eye(2))
    terms, nothing = (
        np.ones((168, 1)),
        Observations(np.empty((0, 2)), np.empty(0), np.empty((0, 1))),
    )
    problem = KrigingProblem(region, terms, parse_variogram(MODEL), nothing, Blocks(offsets, terms))
    design = optimise_kriging(problem, 6, Search(effort="fast"))
    sites, smooth = region.points[design.sites], "0.9 Sph(150)"
    matrix = np.block(
        [[semivariance(MODEL, sites[:, None] - sites), np.ones((6, 1))], [np.ones(6), 0]]
    )
    to_blocks = 0.1 + np.mean(
        [semivariance(smooth, sites[:, None] - region.points - own) for own in offsets], axis=0
    )
    sides = np.vstack([to_blocks, terms.T])
    within = 0.1 + semivariance(smooth, offsets[:, None] - offsets).mean()
    direct = (np.linalg.solve(matrix, sides) * sides).sum(axis=0) - within
    np.testing.assert_allclose(problem.variances(design.sites), direct, atol=1e-9)
    assert design.value == pytest.approx(direct.mean(), rel=1e-4)
    for_points = optimise_kriging(
        KrigingProblem(region, terms, problem.model, nothing), 6, Search(effort="fast")
    )
    assert direct.mean() <= problem.mean(problem.variances(for_points.sites)) * 1.002


def test_a_design_for_blocks_averages_the_covariate_over_each(tmp_path):
    covariate = smooth_field(4, (15, 15), 1.0).astype(np.float32)
    given = {
        "COVARIATES": [write_raster(tmp_path / "c.tif", covariate, TRANSFORM)],
        "VARIOGRAM": "1 Nug",
    }
    files = {"OUTPUT": tmp_path / "sites.gpkg", "VARIANCE": tmp_path / "v.tif"}
    work("ked_design", **given, **files, N_SAMPLES=8, BLOCK_SIZE=60, EFFORT="fast")
    columns, rows = (
        ((read_layer(files["OUTPUT"])["points"] - ORIGIN - (0, 300)) // (20, -20)).astype(int).T
    )
    # With no spatial structure, a block's variance is that of the regression line at its mean
    # covariate.
    design = np.column_stack([np.ones(8), covariate[rows, columns]])
    for row, column in ((7, 7), (0, 3)):
        own = np.array([1, covariate[max(row - 1, 0) : row + 2, column - 1 : column + 2].mean()])
        expected = own @ np.linalg.solve(design.T @ design, own)
        assert read_raster(files["VARIANCE"]).reshape(15, 15)[row, column] == pytest.approx(
            expected, rel=2e-3
        )
    with pytest.raises(InputError, match="only 300 m across"):
        work("ked_design", **given, BLOCK_SIZE=5000)


@pytest.mark.parametrize(
    "power, nearest, of_gstat", [(2, 0, 0.513833073), (2, 8, 0.44682321), (3, 0, 0.459566013)]
)
def test_inverse_distance_has_the_errors_of_gstat(data, power, nearest, of_gstat):
    given = {
        "SAMPLES": data / "meuse/meuse.csv",
        "SAMPLES_CRS": "EPSG:28992",
        "FIELD": "log_zinc",
        "CELL_SIZE": 200,
    }
    found = work(
        "kriging",
        **given,
        VARIOGRAM="0.05 Nug + 0.59 Sph(900)",
        IDW_POWER=power,
        NEIGHBOURS=nearest,
    )
    assert (
        found["IDW_RMSE"] == pytest.approx(of_gstat, abs=1e-7)
        and "inverse distance" not in found["warnings"]
    )


def test_a_variogram_that_loses_to_inverse_distance_is_warned_of(tmp_path, grid):
    points, values = simulate("0.01 Nug + 1 Sph(150)", 150, 5)
    given = {
        "SAMPLES": layer(tmp_path, points, z=values),
        "FIELD": "z",
        "GRID": grid,
        "REPORT": tmp_path / "r.html",
    }
    assert (
        "inverse distance predicts"
        in work("kriging", **given, VARIOGRAM="1 Nug + 0.01 Sph(20)")["warnings"]
    )
    assert "Inverse distance" in given["REPORT"].read_text("utf-8")


@pytest.fixture
def fault(tmp_path, grid):
    """Two rock types with a step of 10 between them, and a third with no sample."""
    points, values = simulate(MODEL, 120, 6)
    points, values = points[points[:, 1] < 260], values[points[:, 1] < 260]
    values = values + 10 * (points[:, 0] > 140)
    corners = [(-5, -5, 140, 260), (140, -5, 305, 100), (140, 100, 305, 260), (-5, 260, 305, 305)]
    shapes = [box(*(np.reshape(own, (2, 2)) + ORIGIN).ravel()) for own in corners]
    rocks = write_layer(
        tmp_path / "rocks.gpkg", shapes, rock=["granite", "shale", "shale", "basalt"]
    )
    samples = layer(tmp_path, points, z=values, other=values + simulate(MODEL, len(points), 7)[1])
    return (
        points,
        values,
        {"SAMPLES": samples, "GRID": grid, "DOMAINS": rocks, "DOMAIN_FIELD": "rock"},
    )


@pytest.mark.parametrize("rule", [{}, {"NEIGHBOURS": 200, "RADIUS": 1000}])
def test_each_domain_is_kriged_from_its_own_samples_alone(tmp_path, fault, rule):
    points, values, given = fault
    found = work("kriging", **given, **rule, FIELD="z", VARIOGRAM=MODEL, OUTPUT=tmp_path / "z.tif")
    mapped, errors = read_raster(tmp_path / "z.tif").ravel(), []
    for side in (False, True):
        own, cells = (
            (points[:, 0] > 140) == side,
            ((CENTRES[:, 0] > 140) == side) & (CENTRES[:, 1] < 260),
        )
        ones = np.ones((300, 1))
        weights = direct_kriging(
            MODEL, points[own], ones[: own.sum()], CENTRES[cells], ones[: cells.sum()]
        )[0]
        np.testing.assert_allclose(mapped[cells], values[own] @ weights, atol=2e-3)
        for at in np.flatnonzero(own):
            rest = own & (np.arange(len(own)) != at)
            weights = direct_kriging(
                MODEL, points[rest], ones[: rest.sum()], points[[at]], ones[:1]
            )[0]
            errors.append(values[at] - values[rest] @ weights[:, 0])
    assert found["RMSE"] == pytest.approx(np.sqrt(np.mean(np.square(errors))), rel=1e-3)
    assert np.isnan(mapped[CENTRES[:, 1] > 260]).all() and "1 domain: basalt" in found["warnings"]


def test_the_step_between_domains_stays_out_of_the_variogram_and_the_maps(tmp_path, fault):
    given, output = fault[2], tmp_path / "z.tif"
    found = work(
        "kriging", **given, FIELD="z", THRESHOLD=5, NEIGHBOURHOOD="Delaunay", TREND="linear"
    )
    assert (
        parse_variogram(found["VARIOGRAM"]).sill < 3
        and found["RMSE"] < 0.8
        and found["IDW_RMSE"] < 1
    )
    assert (
        found["RMSE"]
        < 0.6 * work("kriging", SAMPLES=given["SAMPLES"], GRID=given["GRID"], FIELD="z")["RMSE"]
    )
    for tool, fields in (
        ("cokriging", {"FIELD": "z", "SECONDARY": "other", "OUTPUT": output}),
        ("factor_kriging", {"FIELDS": "z;other", "LOG": False, "VARIABLES": output}),
    ):
        work(tool, **given, **fields, REPORT=tmp_path / "r.html")
        mapped = read_raster(output).reshape(-1, 15, 15)[0, 2:]
        assert mapped[:, :7].max() < 4 and mapped[:, 7:].min() > 6
    with pytest.raises(InputError, match="cannot go with DOMAINS"):
        work("cokriging", **given, FIELD="z", SECONDARY="other", CONDITIONS="single")


def test_domains_may_be_a_class_raster_in_another_crs_and_bad_ones_are_named(tmp_path, fault):
    given = {**fault[2], "FIELD": "z", "VARIOGRAM": MODEL}
    west, north = reproject([np.add(ORIGIN, (140, 400))], "EPSG:32630", "EPSG:4326")[0]
    halves = np.repeat([[1, 2]], 2, axis=0).astype(np.int16)
    classes = write_raster(
        tmp_path / "rocks.tif", halves, (west - 0.01, 0.01, 0, north, 0, -0.01), "EPSG:4326"
    )
    expected = work("kriging", **given)["RMSE"]
    assert work("kriging", **given | {"DOMAINS": classes, "DOMAIN_FIELD": ""})[
        "RMSE"
    ] == pytest.approx(expected)
    far = write_layer(tmp_path / "far.gpkg", [box(6e5, 42e5, 6.01e5, 42.01e5)], rock=["x"])
    for change, cause in (
        ({"DOMAINS": far}, "No domain holds"),
        ({"DOMAINS": None}, "needs the polygons"),
        ({"DOMAIN_FIELD": "stone"}, "domain_field: .*stone"),
        ({"UNITS": far}, "cannot go with domains"),
    ):
        with pytest.raises(InputError, match=cause):
            work("kriging", **given | change)


@pytest.fixture
def assays(tmp_path):
    points = simulate(MODEL, 150, 8)[0]
    fields = np.array(
        [smooth_field(seed, (30, 30))[tuple((points // 10).astype(int).T)] for seed in range(4)]
    )
    values = np.exp(
        fields + np.random.default_rng(8).normal(0, 0.2, fields.shape) + [[1], [2], [3], [4]]
    )
    return (
        points,
        values,
        {"SAMPLES": layer(tmp_path, points, **dict(zip("abcd", values))), "FIELDS": "a;b;c;d"},
    )


def scores_of(given, **settings):
    keywords = {name.lower(): value for name, value in (given | settings).items()}
    columns = workflows.element_factors(**keywords, progress=Progress().quiet()).output.columns
    return np.array([own for name, own in columns.items() if name.startswith("factor_")], float)


@pytest.mark.parametrize("method", ["varimax", "PCA", "MAF", "MNF"])
def test_log_ratios_do_not_feel_dilution(tmp_path, assays, method):
    points, values, given = assays
    before = scores_of(given, METHOD=method, LOG_RATIOS=True)
    diluted = values * np.random.default_rng(9).uniform(0.1, 1, 150)
    (tmp_path / "samples.gpkg").unlink()
    layer(tmp_path, points, **dict(zip("abcd", diluted)))
    np.testing.assert_allclose(scores_of(given, METHOD=method, LOG_RATIOS=True), before, atol=1e-6)
    if method == "PCA":
        ratios = np.log(values / np.exp(np.log(values).mean(axis=0))).T
        left, sizes, _ = np.linalg.svd(ratios - ratios.mean(axis=0), full_matrices=False)
        np.testing.assert_allclose(np.abs(before), np.abs(left * sizes).T[:3], atol=1e-6)


def test_kriged_log_ratios_come_back_in_the_fields_own_units(tmp_path, assays, grid):
    points, values, given = assays
    points[:] = CENTRES[np.random.default_rng(1).choice(225, 150, replace=False)]
    (tmp_path / "samples.gpkg").unlink()
    layer(tmp_path, points, **dict(zip("abcd", values)))
    files = {"VARIABLES": tmp_path / "v.tif", "REPORT": tmp_path / "r.html"}
    work(
        "factor_kriging",
        **given,
        **files,
        GRID=grid,
        LOG_RATIOS=True,
        MODEL="Sph",
        NESTED_MODEL="none",
    )
    assert "Aitchison" in files["REPORT"].read_text("utf-8")
    cells = cdist(points, CENTRES).argmin(axis=1)
    np.testing.assert_allclose(
        read_raster(files["VARIABLES"]).reshape(4, -1)[:, cells], values, rtol=1e-4
    )
    for change, cause in (({"LOG": False}, "logarithms"), ({"FIELDS": "a;b"}, "three fields")):
        with pytest.raises(InputError, match=cause):
            work("element_factors", **given | change, LOG_RATIOS=True)


@pytest.mark.parametrize("distance, direction", [(40, None), (80, 30), (None, 120)])
def test_mafs_from_chosen_neighbours_are_those_of_brute_force(assays, distance, direction):
    points, values, given = assays
    lags, pairs = points[None] - points[:, None], ~np.eye(150, dtype=bool)
    spans, turns = (
        cdist(points, points),
        (np.degrees(np.arctan2(lags[..., 0], lags[..., 1])) - (direction or 0)) % 360,
    )
    ahead, behind = (pairs & (np.abs((turns - own + 180) % 360 - 180) <= 22.5) for own in (0, 180))
    if distance is None:
        pairs = (
            sum(
                way & (spans == np.where(way, spans, np.inf).min(axis=1)[:, None])
                for way in (ahead, behind)
            )
            > 0
        )
    else:
        pairs &= (spans <= distance) & (ahead | behind | (direction is None))
    found = chosen_neighbours(points, distance, direction, 22.5)
    assert [set(row[row >= 0]) for row in found] == [set(np.flatnonzero(row)) for row in pairs]
    logarithms, (first, second) = np.log(values), np.nonzero(pairs)
    steps = logarithms[:, first] - logarithms[:, second]
    expected = eigh(steps @ steps.T, np.cov(logarithms))[1].T @ (
        logarithms - logarithms.mean(axis=1)[:, None]
    )
    settings = {"FACTOR_DISTANCE": distance, "FACTOR_DIRECTION": direction}
    np.testing.assert_allclose(
        np.abs(scores_of(given, METHOD="MAF", **settings)), np.abs(expected), atol=1e-6
    )
    assert np.isfinite(scores_of(given, METHOD="MNF", **settings)).all()


def test_neighbours_that_few_samples_have_are_named(assays):
    with pytest.raises(InputError, match="of 150 samples have such a neighbour"):
        work("element_factors", **assays[2], METHOD="MAF", FACTOR_DISTANCE=0.5)
    assert (
        "that part of the survey"
        in work("element_factors", **assays[2], METHOD="MAF", FACTOR_DISTANCE=8)["warnings"]
    )
    with pytest.raises(InputError, match="Most samples are that near"):
        work("element_factors", **assays[2], METHOD="MAF", FACTOR_DISTANCE=1e6)
    assert "varimax ignores" in work("element_factors", **assays[2], FACTOR_DIRECTION=0)["warnings"]
