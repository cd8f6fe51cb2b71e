"""What all workflows share: sources in memory, groups of arguments, and writing."""

import dataclasses
import inspect
import pickle
from types import SimpleNamespace

import numpy as np
import pytest

from helpers import UTM, read_layer, read_raster, simulate, smooth_field, write_layer, write_raster
from optisample.core import workflows
from optisample.core.design.coverage import optimise_coverage
from optisample.core.errors import InputError
from optisample.core.io.ground import Ground
from optisample.core.progress import Progress
from optisample.core.workflows import ArrayRaster, Constraints, Features, Search, weighted_sampling
from optisample.core.workflows.calling.signatures import given_values

WEIGHTS = np.exp(smooth_field(1, (30, 40)))
RASTER = ArrayRaster.from_array(WEIGHTS, UTM, "EPSG:32630")
OLD = np.array([[UTM[0] + 100, UTM[3] - 100]])


def test_arrays_files_groups_and_plain_keywords_give_one_design(tmp_path):
    files = {
        "input": write_raster(tmp_path / "w.tif", WEIGHTS),
        "existing": write_layer(tmp_path / "old.gpkg", OLD),
    }
    plain = weighted_sampling(**files, n_samples=5, min_distance=90, seed=4)
    for existing in (
        Features.from_points(OLD, "EPSG:32630"),
        OLD,
        {"x": OLD[:, 0], "y": OLD[:, 1]},
    ):
        constraints = Constraints(existing=existing, min_distance=90)
        grouped = weighted_sampling(
            RASTER, n_samples=5, constraints=constraints, search=Search(seed=4)
        )
        np.testing.assert_array_equal(grouped.sites, plain.sites)
    with pytest.raises(dataclasses.FrozenInstanceError):
        plain.objective = 0


def test_a_result_feeds_the_next_tool():
    design = weighted_sampling(RASTER, n_samples=5)
    assert workflows.evaluate_design(design.output, weights=RASTER).mean_distance == pytest.approx(
        design.mean_distance
    )
    points, values = simulate("1 Exp(60)", 40, 0)
    samples = Features.from_points(
        points + np.array([UTM[0], UTM[3] - 300]), "EPSG:32630", {"v": values}
    )
    variance = workflows.kriging(samples, field="v", variogram="1 Exp(60)", grid=RASTER).variance
    assert weighted_sampling(variance, n_samples=3).sites.shape == (3, 2)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"n_samples": 2.5}, "n_samples: It must be a whole number"),
        ({"effort": "hard"}, "Choose from: fast"),
        ({"constraints": Search()}, "It must be Constraints"),
        ({"cost": WEIGHTS}, "cost: .*ArrayRaster.from_array"),
        ({"existing": np.ones((4, 3))}, "existing: "),
    ],
)
def test_a_bad_argument_is_named(keywords, message):
    with pytest.raises(InputError, match=message):
        weighted_sampling(RASTER, **keywords)


def test_all_files_appear_or_none_and_no_input_is_replaced(tmp_path):
    source = write_raster(tmp_path / "w.tif", WEIGHTS)
    design = weighted_sampling(source, n_samples=5)
    for others, message in (
        ({"report": source}, "overwrite an input"),
        ({"zones": "z.gpkg"}, "no such output"),
    ):
        with pytest.raises(InputError, match=message):
            design.write(tmp_path / "sites.gpkg", **others)
    assert list(tmp_path.iterdir()) == [source]
    for suffix in ("gpkg", "shp", "geojson"):
        design.write(tmp_path / f"sites.{suffix}")
        np.testing.assert_allclose(read_layer(tmp_path / f"sites.{suffix}")["points"], design.sites)


def test_a_streamed_raster_is_the_same_read_or_written(example, tmp_path):
    index = workflows.spectral_index(example / "cube.tif")
    index.write(tmp_path / "ndvi.tif")
    np.testing.assert_array_equal(index.output.read().values[0], read_raster(tmp_path / "ndvi.tif"))


def test_an_input_stays_protected_through_a_chain_and_a_change_of_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = write_raster(tmp_path / "c.tif", [WEIGHTS + 1, WEIGHTS**2])
    index = workflows.spectral_index("c.tif", index="ratio", first_band=1, second_band=2)
    design = weighted_sampling(index.output, n_samples=3)
    monkeypatch.chdir(tmp_path.parent)
    for result, keyword in ((index, "output"), (design, "report")):
        with pytest.raises(InputError, match="overwrite an input"):
            result.write(**{keyword: source})


def test_neither_a_mask_nor_a_blank_keyword_opens_closed_ground():
    is_west, left, top = np.indices(WEIGHTS.shape)[1] < 20, UTM[0], UTM[3]
    masked = ArrayRaster.from_array(np.ma.array(WEIGHTS + 999 * is_west, mask=is_west), UTM, 32630)
    ring = [(left, top), (left + 200, top), (left + 200, top - 300), (left, top - 300), (left, top)]
    closed = Constraints(exclude=Features.from_rings([ring], "EPSG:32630"))
    assert weighted_sampling(masked, n_samples=6).sites[:, 0].min() > left + 200
    assert (
        weighted_sampling(RASTER, n_samples=6, constraints=closed, exclude=None).sites[:, 0].min()
        > left + 200
    )
    with pytest.raises(InputError, match="n × 2"):
        Features.from_rings([np.ones((5, 3))])
    with pytest.raises(InputError, match="existing: The CRS 'ESPG:1' cannot be read"):
        weighted_sampling(RASTER, existing=Features.from_points(OLD, "ESPG:1"))


def test_fields_named_like_a_files_own_are_kept_under_another_name(tmp_path):
    values = np.random.default_rng(0).random((2, 20)).astype(np.float32) + 1
    names = [f"S{number}" for number in range(20)]
    columns = {"fid": names, "geom": names, "a": list(values[0]), "A": names, "b": values[1]}
    workflows.element_factors(columns, fields=["a", "b"]).write(tmp_path / "out.gpkg")
    written = read_layer(tmp_path / "out.gpkg")
    assert all(written[name].tolist() == names for name in ("fid_1", "geom_1", "A_1"))


def test_the_former_groups_still_take_a_dict_at_any_depth():
    points, values = simulate("1 Exp(60)", 40, 0)
    samples = Features.from_points(
        points + np.array([UTM[0], UTM[3] - 300]), "EPSG:32630", {"v": values}
    )
    given = {"field": "v", "variogram": "1 Exp(60)", "grid": RASTER, "progress": Progress().quiet()}
    plain = workflows.kriging(samples, **given, threshold=0.5, neighbours=6)
    grouped = workflows.kriging(
        samples, **given, deciding={"threshold": 0.5}, nearby={"neighbours": 6}
    )
    np.testing.assert_array_equal(grouped.exceedance.values, plain.exceedance.values)
    with pytest.raises(InputError, match="nearby: It must be a dict of neighbours"):
        workflows.kriging(samples, **given, nearby={"threshold": 0.5})
    with pytest.raises(TypeError, match="deciding"):
        weighted_sampling(RASTER, deciding={"threshold": 0.5})

    model = {"samples": samples, "field": "v", "fitting": {"model": "Lin"}, "n_lags": 8}
    scores = workflows.evaluate_design(
        points[:5] + OLD - 100,
        covariates=[RASTER],
        scoring={"spatial_model": model},
        progress=Progress().quiet(),
    )
    assert "Lin" in scores.variogram


def test_a_scripts_constraints_can_be_put_on_a_ground_for_the_methods():
    ground, quiet = Ground(RASTER.grid, Progress()), Progress().quiet()
    constraints = Constraints(existing=Features.from_points(OLD, "EPSG:32630"), min_distance=90)
    np.testing.assert_array_equal(constraints.placed(RASTER.grid, quiet).existing.points, OLD)
    layout = constraints.on(ground, quiet).lay_out(WEIGHTS.astype(np.float32), quiet)
    sites = layout.places(optimise_coverage(layout.region, 5).sites)
    np.testing.assert_array_equal(
        sites, weighted_sampling(RASTER, n_samples=5, constraints=constraints).sites
    )


def test_a_group_is_any_object_with_those_attributes_and_the_nearer_group_wins():
    spaced = weighted_sampling(RASTER, n_samples=5, min_distance=140)
    for group in (SimpleNamespace(min_distance=140), {"min_distance": 140}):
        np.testing.assert_array_equal(
            weighted_sampling(RASTER, n_samples=5, constraints=group).sites, spaced.sites
        )
    with pytest.raises(InputError, match="It must be Constraints"):
        weighted_sampling(RASTER, constraints=Constraints)
    groups = [("assays", {"log": False}), ("spatial_model", {"assays": {"log": True}})]
    for keywords in (dict(groups), dict(reversed(groups))):
        assert given_values(inspect.signature(workflows.ked_design), (), keywords) == {"log": False}


def test_a_grid_design_can_come_back_from_another_process(example):
    design = workflows.grid_sampling(example / "tailings_west.gpkg", n_samples=5)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(design)).sites, design.sites)
