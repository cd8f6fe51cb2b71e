"""The design record: through files and joins, through the field, and from phase to phase."""

import json
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from helpers import (
    ROOT,
    UTM,
    box,
    read_layer,
    run,
    smooth_field,
    start_qgis,
    work,
    write_layer,
    write_raster,
)
from optisample.core import workflows
from optisample.core.errors import InputError
from optisample.core.io.vectors.features import point_geometries
from optisample.core.progress import Progress
from optisample.core.workflows import ArrayRaster, Features

WEST, NORTH = UTM[0], UTM[3]
SURFACE = ArrayRaster.from_array(50 + 10 * smooth_field(2, (60, 60)), UTM, "EPSG:32630")
HALVES = ArrayRaster.from_array(1.0 + (np.indices((60, 60))[1] >= 20), UTM, "EPSG:32630")


def quiet():
    return Progress().quiet()


def rectangles(*spans, names):
    corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
    rings = [(WEST + west, NORTH - 600) + corners * (east - west, 600) for west, east in spans]
    return Features.from_rings(rings, "EPSG:32630", {"name": names})


# Names that look like depths, and two that a spreadsheet would make one number of.
FARM = rectangles(
    (0, 100), (100, 350), (350, 500), (500, 600), names=["0-15", "15-30", "1.1", "1.10"]
)


def by_unit(**settings):
    given = {"units": FARM, "unit_field": "name", "per_unit": 5, "probability": True}
    return workflows.stratified_sampling(**{**given, **settings}, progress=quiet())


def assayed(layer):
    return layer.extended({"Pb": SURFACE.grid.values_at(SURFACE.values, layer.places(quiet()))})


def estimated(samples, **settings):
    return workflows.estimate(samples, **{"field": "Pb", **settings}, progress=quiet())


def figures(estimates):
    return pytest.approx([estimates.mean, estimates.standard_error, estimates.total], rel=1e-6)


def moved(layer, row, place):
    geometries = list(layer.geometries)
    [geometries[row]] = point_geometries([place])
    return replace(layer, geometries=geometries)


def with_cells(layer, rows, **cells):
    columns = {}
    for name, cell in cells.items():
        columns[name] = list(layer.columns.get(name, [None] * len(layer.geometries)))
        for row in rows:
            columns[name][row] = cell
    return layer.extended(columns)


def test_the_estimate_by_unit_is_the_textbooks():
    sites = assayed(by_unit().output)
    found = estimated(sites, error_method="random")
    values = np.reshape(sites.columns["Pb"], (4, 5))
    hectares = np.array([6, 9, 6, 15])
    assert found.output.columns["stratum"] == ["all", "0-15", "1.1", "1.10", "15-30"]
    assert found.total == pytest.approx(hectares @ values.mean(axis=1))
    variance = hectares**2 @ values.var(axis=1, ddof=1) / 5
    assert found.standard_error == pytest.approx(np.sqrt(variance) / 36)


@pytest.mark.parametrize("ending", [".csv", ".shp", ".gpkg", ".geojson"])
@pytest.mark.parametrize("runner", [work, run], ids=["script", "QGIS"])
def test_the_record_survives_a_file_an_update_and_a_second_phase(tmp_path, ending, runner):
    design = by_unit()
    expected = estimated(assayed(design.output))
    path = tmp_path / f"sites{ending}"
    replace(design, output=assayed(design.output)).write(path)
    runner("update_sites", SITES=path, OUTPUT=tmp_path / f"updated{ending}")
    for file in (path, tmp_path / f"updated{ending}"):
        found = runner("estimate", SAMPLES=file, FIELD="Pb", OUTPUT=tmp_path / "table.gpkg")
        assert [found["MEAN"], found["STANDARD_ERROR"], found["TOTAL"]] == figures(expected)
        later = by_unit(existing=file).output.columns
        assert list(later["site_id"]) == list(range(41, 61)) and set(later["phase"]) == {2}


def test_the_record_is_found_under_titles_in_words():
    sites = assayed(by_unit().output)
    columns = {name.replace("_", " ").title(): cells for name, cells in sites.columns.items()}
    found = estimated(replace(sites, columns=columns))
    assert [found.mean, found.standard_error, found.total] == figures(estimated(sites))


def test_units_whose_names_a_spreadsheet_has_merged_keep_their_own_ground():
    sites = assayed(by_unit().output)
    names = [1.1 if name == "1.10" else name for name in sites.columns["unit"]]
    found = estimated(sites.extended({"unit": names, "stratum": names}))
    assert [found.mean, found.standard_error, found.total] == figures(estimated(sites))


@pytest.mark.parametrize("prefix", ["", "plan_"])
def test_the_record_survives_a_join_to_a_long_table_with_units_of_its_own(tmp_path, prefix):
    sites = assayed(by_unit().output)
    by_unit().write(tmp_path / "sites.gpkg")
    rows = []
    for number, value in zip(sites.columns["site_id"].tolist(), sites.columns["Pb"].tolist()):
        in_unit = [value, "mg/kg"] if number % 2 else [value * 1000, "ug/kg"]
        rows += [[number, "Pb", *in_unit], [number, "As", 3.0, "mg/kg"]]
    columns = dict(zip(["site", "analyte", "result", "unit"], zip(*rows)))
    write_layer(tmp_path / "lab.gpkg", [None] * len(rows), **columns)
    start_qgis()
    from qgis.analysis import QgsNativeAlgorithms
    from qgis.core import QgsProcessingContext, QgsProcessingFeedback

    provider = QgsNativeAlgorithms()
    provider.refreshAlgorithms()
    tables = [(str(tmp_path / "sites.gpkg"), "site_id"), (str(tmp_path / "lab.gpkg"), "site")]
    # Without a prefix the results are joined to the sites, and with one the other way round.
    (first, key), (second, other_key) = tables[:: -1 if prefix else 1]
    parameters = {"INPUT": first, "FIELD": key, "INPUT_2": second, "FIELD_2": other_key}
    parameters |= {"METHOD": 0, "PREFIX": prefix, "OUTPUT": str(tmp_path / "joined.gpkg")}
    join = provider.algorithm("joinattributestable")
    assert join.run(parameters, QgsProcessingContext(), QgsProcessingFeedback())[1]
    found = estimated(tmp_path / "joined.gpkg", field="result", analyte="Pb", error_method="random")
    expected = estimated(sites, error_method="random")
    assert [found.mean, found.standard_error, found.total] == figures(expected)
    assert len(found.output.geometries) == 5


@pytest.mark.parametrize("metres_apart", [0, 4])
def test_two_bags_from_each_site_are_one_draw(metres_apart):
    balanced = workflows.covariate_sampling(SURFACE, method="balanced", progress=quiet())
    for design in (by_unit(), balanced):
        sites = assayed(design.output)
        again = replace(sites, geometries=point_geometries(design.sites + metres_apart))
        found = estimated(sites.stacked(again))
        assert [found.mean, found.standard_error, found.total] == figures(estimated(sites))
    far_off = replace(sites, geometries=point_geometries(design.sites + 50))
    with pytest.raises(InputError, match="one draw cannot be in two"):
        estimated(sites.stacked(far_off))


@pytest.mark.parametrize("strata", [HALVES, rectangles((0, 200), (200, 600), names=[1, 2])])
def test_a_site_moved_over_its_stratums_edge_keeps_its_weight(strata):
    given = {"strata": strata, "strata_field": "" if strata is HALVES else "name"}
    design = workflows.stratified_sampling(
        **given, n_samples=30, probability=True, progress=quiet()
    )
    sites = assayed(design.output)
    row = int(np.argmax(np.where(design.sites[:, 0] < WEST + 200, design.sites[:, 0], 0)))
    back = moved(sites, row, (WEST + 201, design.sites[row, 1]))
    updated = workflows.update_sites(back, **given, progress=quiet()).output
    assert (updated.columns["stratum"][row], updated.columns["stratum_at"][row]) == (1, 2)
    assert updated.columns["problem"][row] == "in another stratum than planned"
    expected = estimated(sites, error_method="random")
    for settings in ({}, given):
        found = estimated(updated, error_method="random", **settings)
        assert [found.mean, found.standard_error, found.total] == figures(expected)


def test_an_optimised_site_that_changes_stratum_shares_the_new_ones_ground():
    design = workflows.stratified_sampling(HALVES, n_samples=12, effort="fast", progress=quiet())
    row = int(design.sites[:, 0].argmin())
    back = moved(design.output, row, (WEST + 333, NORTH - 333))
    updated = workflows.update_sites(back, strata=HALVES, progress=quiet()).output.columns
    assert updated["stratum"][row] == 2
    assert np.bincount(updated["stratum"], updated["area_weight"])[1:] == pytest.approx([12, 24])


def test_a_reserve_takes_a_refused_sites_place_and_an_added_site_is_shown_but_left_out():
    design = by_unit()
    reserves = design.backups()
    assert list(reserves.columns["site_id"]) == list(range(21, 41))
    assert list(reserves.columns["reserve_of"]) == list(range(1, 21))
    sites = with_cells(design.output, range(20), status="done")
    sites = with_cells(sites, [2], status="refused")
    added = Features.from_points([(WEST + 5, NORTH - 5)], sites.crs, {"status": ["done"]})
    update = workflows.update_sites(
        sites.stacked(added), backups=with_cells(reserves, [2], status="done"), progress=quiet()
    )
    back = update.output
    assert back.columns["site_id"][-2:] == [41, 23] and back.columns["design"][-2] == "added"
    assert by_unit(existing=update.done).output.columns["site_id"][0] == 42

    results = with_cells(with_cells(assayed(back), [2], Pb=None), [20], Pb=9000.0)
    found = estimated(results)
    as_if_drawn_so = assayed(moved(design.output, 2, reserves.places(quiet())[2]))
    assert [found.mean, found.standard_error, found.total] == figures(estimated(as_if_drawn_so))
    assert any("they gave: 41 (9000)" in warning for warning in found.warnings)
    assert not any("chosen and not drawn" in warning for warning in found.warnings)
    # If the site was sampled after all, the two share its ground.
    both = estimated(with_cells(assayed(back), [20], Pb=None))
    halfway = (found.mean + estimated(assayed(design.output)).mean) / 2
    assert both.mean == pytest.approx(halfway)


def phases(kind):
    def draw(count, **settings):
        settings["progress"] = quiet()
        if kind == "balanced":
            return workflows.covariate_sampling(SURFACE, method=kind, n_samples=count, **settings)
        if kind == "grid":
            return workflows.grid_sampling(FARM, spacing=600 / count**0.5, **settings)
        settings["composites"] = 3 if kind == "composites" else 0
        return workflows.stratified_sampling(HALVES, n_samples=count, probability=True, **settings)

    first = draw(18)
    return first, draw(36, existing=first.output)


@pytest.mark.parametrize("kind", ["strata", "balanced", "grid", "composites"])
def test_a_second_draw_with_the_same_seed_is_fresh_and_is_pooled_with_the_first(kind):
    first, second = phases(kind)
    assert len({tuple(place) for place in np.vstack([first.sites, second.sites])}) > 0.9 * 54
    spares = [] if kind == "grid" else [first.backups(), second.backups()]
    layers = [first.output, second.output, *spares]
    numbers = np.concatenate([layer.columns["site_id"] for layer in layers])
    assert len(set(numbers)) == len(numbers)
    one, two = assayed(first.output), assayed(second.output)
    if kind == "composites":
        assert not set(one.columns["composite"]) & set(two.columns["composite"])
        one, two = (
            layer.extended({"Pb": 40.0 + np.array(layer.columns["composite"]) % 7})
            for layer in (one, two)
        )
    pooled = estimated(one.stacked(two), threshold=60)
    apart = [estimated(one).output.columns, estimated(two).output.columns]
    assert pooled.output.columns["size"][0] == pytest.approx(36, rel=1e-3)
    if kind in ("balanced", "grid"):
        shares = [len(first.sites), len(second.sites)]
        means = [table["mean"][0] for table in apart]
        assert pooled.mean == pytest.approx(np.average(means, weights=shares))
    if kind == "strata":
        counts = np.array([table["n"][1:] for table in apart])
        shares = counts / counts.sum(axis=0)
        means = (shares * [table["mean"][1:] for table in apart]).sum(axis=0)
        errors = np.hypot(*(shares * [table["mean_se"][1:] for table in apart]))
        assert pooled.output.columns["mean"][1:] == pytest.approx(means)
        assert pooled.output.columns["mean_se"][1:] == pytest.approx(errors)
    assert any("further look" in warning for warning in pooled.warnings)


def test_a_phase_on_other_ground_is_warned_of_when_drawn_and_is_not_pooled():
    first = by_unit()
    second = by_unit(existing=first.output, edge_margin=20)
    assert any("cannot pool the two in: 0-15" in warning for warning in second.warnings)
    found = estimated(assayed(first.output.stacked(second.output)))
    assert [found.mean, found.standard_error, found.total] == figures(
        estimated(assayed(first.output))
    )
    assert any("20 results are of another design" in warning for warning in found.warnings)
    alone = estimated(assayed(second.output))
    assert any("of their design's 36 ha" in warning for warning in alone.warnings)


def test_phases_with_other_strata_on_the_same_ground_do_not_double_the_total():
    first = by_unit()
    second = workflows.covariate_sampling(
        SURFACE, method="balanced", n_samples=20, existing=first.output, progress=quiet()
    )
    layers = [assayed(first.output), assayed(second.output)]
    found = estimated(layers[0].stacked(layers[1]))
    assert found.total == pytest.approx(np.mean([estimated(layer).total for layer in layers]))


def test_optimised_sites_of_a_later_phase_carry_on_the_numbers_and_stay_out_of_the_mean(tmp_path):
    first = assayed(by_unit().output)
    later = {"n_samples": 20, "effort": "fast", "progress": quiet()}
    designs = [
        workflows.weighted_sampling(SURFACE, existing=first, **later),
        workflows.stratified_sampling(HALVES, existing=first, **later),
        workflows.covariate_sampling(SURFACE, existing=first, **later),
        workflows.allocate_targets(SURFACE, existing=first, **later),
        workflows.ked_design(
            study_area=FARM,
            samples=first,
            field="Pb",
            variogram="90 Sph(200)",
            threshold=50,
            **later,
        ),
    ]
    for design in designs:
        columns = design.output.columns
        assert list(columns["site_id"]) == list(range(41, 61)) and set(columns["phase"]) == {2}
        assert set(design.backups().columns["site_id"]) <= set(columns["site_id"])
        assert set(columns.get("pair_of", [])) <= {None, *columns["site_id"]}
        found = estimated(first.stacked(assayed(design.output)))
        assert [found.mean, found.standard_error, found.total] == figures(estimated(first))
    assert list(designs[3].zones.columns["site_id"]) == list(range(41, 61))


def test_a_probability_sample_of_the_last_release_can_be_followed(example):
    older = ROOT / "tests/released/0.2.0/sites/stratified_probability.shp"
    fields = {"strata": example / "fields.gpkg", "strata_field": "crop"}
    second = workflows.stratified_sampling(
        **fields, probability=True, existing=older, progress=quiet()
    )
    assert second.output.columns["site_id"][0] == len(read_layer(older)["site_id"]) + 1
    assert not second.warnings


def test_a_later_format_and_an_unknown_kind_are_refused():
    sites = assayed(by_unit().output)
    with pytest.raises(InputError, match="later OptiSample"):
        estimated(with_cells(sites, [0], record_ver=4))
    with pytest.raises(InputError, match="cannot be by eye"):
        estimated(with_cells(sites, [0], design="by eye"))


DRAWS = """
import json, sys, warnings
warnings.simplefilter("ignore")
from optisample.core import workflows as tools
image, farm = sys.argv[1:]
units = {"units": farm, "per_unit": 12, "edge_margin": 9}
designs = [
    tools.icm_sampling(image, n_classes=3, probability=True),
    tools.icm_sampling(image, n_classes=3, composites=2, **units),
    tools.stratified_sampling(probability=True, **units),
    tools.stratified_sampling(farm, composites=3, n_samples=60, input=image),
    tools.covariate_sampling(image, method="balanced", **units),
    tools.covariate_sampling(image, method="balanced", ground_weight=0.5),
    tools.grid_sampling(farm, spacing=45),
    tools.grid_sampling(**units),
]
layers = [design.output for design in designs] + [design.backups() for design in designs[:6]]
names = ("x", "y", "area_weight", "priority", "design_id")
print(json.dumps([[str(list(layer.columns[name])) for name in names] for layer in layers]))
"""


def test_a_seed_draws_the_same_with_or_without_numba_on_any_number_of_threads(tmp_path):
    bands = np.array([smooth_field(seed, (70, 70)) for seed in range(3)])
    image = write_raster(tmp_path / "image.tif", bands)
    polygons = [
        box(WEST + 7, NORTH - 655, WEST + 300, NORTH - 3),
        box(WEST + 340, NORTH - 400, WEST + 690, NORTH - 50),
    ]
    farm = write_layer(tmp_path / "farm.gpkg", polygons)
    (tmp_path / "optisample").symlink_to(ROOT)
    draws = []
    for no_numba, threads in (("", "2"), ("1", "1")):
        settings = {"OPTISAMPLE_NO_NUMBA": no_numba, "OPTISAMPLE_THREADS": threads}
        settings["OPENBLAS_NUM_THREADS"] = threads
        done = subprocess.run(
            [sys.executable, "-c", DRAWS, image, farm],
            cwd=tmp_path,
            env={**os.environ, **settings},
            capture_output=True,
            check=True,
        )
        draws.append(json.loads(done.stdout))
    assert draws[0] == draws[1] and len(draws[0]) == 14


def test_a_seeds_draw_is_the_same_in_every_version_of_numpy_and_of_gdal():
    """The oldest and the newest stacks both run this. A change here must be told in the manual."""
    designs = [
        by_unit(edge_margin=11),
        workflows.stratified_sampling(HALVES, composites=2, n_samples=40, progress=quiet()),
        workflows.covariate_sampling(SURFACE, method="balanced", progress=quiet()),
        workflows.grid_sampling(FARM, spacing=90, progress=quiet()),
    ]
    identities = [design.output.columns["design_id"][0] for design in designs]
    assert identities == ["D-3988ee87", "D-ad7dbfe6", "D-14f6df4a", "D-31eb9dce"]


@pytest.mark.parametrize("unit_field", ["name", None])
@pytest.mark.parametrize("follows", [True, False])
def test_equal_fields_drawn_in_two_runs_are_added_and_not_pooled(unit_field, follows):
    west = by_unit(units=rectangles((0, 300), names=["field"]), unit_field=unit_field, per_unit=12)
    east = by_unit(
        units=rectangles((300, 600), names=["field"]),
        unit_field=unit_field,
        per_unit=12,
        existing=west.output if follows else None,
    )
    layers = [assayed(west.output), assayed(east.output)]
    found = estimated(layers[0].stacked(layers[1]))
    assert found.total == pytest.approx(sum(estimated(layer).total for layer in layers))
    assert any("seem to be other ground" in warning for warning in found.warnings)
    assert any("the same numbers" in warning for warning in found.warnings) != follows


def test_a_draw_made_again_from_one_seed_is_not_passed_off_as_a_second_sample():
    first = by_unit().output
    again = with_cells(first, range(20), design_id="D-0123abcd")
    again = again.extended({"site_id": np.arange(101, 121)})
    found = estimated(assayed(first.stacked(again)))
    assert any("not independent" in warning for warning in found.warnings)


@pytest.mark.parametrize("dropped", [0, 7, 19])
def test_a_site_that_a_filter_has_dropped_is_noticed(dropped):
    sites = assayed(by_unit().output)
    assert not any("of the design are not in" in one for one in estimated(sites).warnings)
    found = estimated(sites.rows(np.delete(np.arange(20), dropped)))
    assert any("of the design are not in" in warning for warning in found.warnings)


def test_an_added_site_gets_no_weight_from_fields_that_the_phone_copied():
    sites = assayed(by_unit().output)
    added = with_cells(moved(sites.rows([3]), 0, (WEST + 5, NORTH - 5)), [0], site_id=None, Pb=9e3)
    found = estimated(sites.stacked(added))
    assert [found.mean, found.standard_error, found.total] == figures(estimated(sites))


def test_a_phase_with_no_result_in_a_stratum_does_not_stand_for_the_whole():
    given = {"method": "balanced", "n_samples": 20, "progress": quiet()}
    first = assayed(workflows.covariate_sampling(SURFACE, **given).output)
    second = with_cells(assayed(by_unit(existing=first).output), range(5), Pb=None)
    found = estimated(first.stacked(second))
    assert [found.mean, found.standard_error, found.total] == figures(estimated(first))
    assert any("has none in one of its strata" in warning for warning in found.warnings)


def test_composites_pool_with_single_sites_and_are_not_kriged_in_silence():
    first = by_unit(composites=3, per_unit=12).output
    first = first.extended({"Pb": 40.0 + np.array(first.columns["composite"]) % 7})
    second = assayed(by_unit(existing=first).output)
    found = estimated(first.stacked(second))
    means = [estimated(first).mean, estimated(second).mean]
    assert found.mean == pytest.approx(np.average(means, weights=[12, 5]))
    fitted = workflows.variogram(first, field="Pb", progress=quiet())
    assert any("share the results of 12 composites" in warning for warning in fitted.warnings)


def lots(numbers, **settings):
    """Some of 36 lots of 1 ha, in a square."""
    corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
    rings = [(WEST, NORTH - 600) + 100 * (corners + divmod(one, 6)) for one in numbers]
    units = Features.from_rings(rings, "EPSG:32630", {"name": list(numbers)})
    return assayed(by_unit(units=units, **{"per_unit": 3, **settings}).output)


@pytest.mark.parametrize("probability", [True, False])
@pytest.mark.parametrize("unit_field", ["name", None])
def test_lots_between_the_first_phases_are_added_though_area_and_middle_agree(
    probability, unit_field
):
    alternate = [one for one in range(36) if sum(divmod(one, 6)) % 2]
    given = {"probability": probability, "unit_field": unit_field}
    first = lots(alternate, **given)
    second = lots(sorted(set(range(36)) - set(alternate)), existing=first, **given)
    found = estimated(first.stacked(second))
    assert len(found.output.columns["mean"]) == 37
    assert found.total == pytest.approx(estimated(first).total + estimated(second).total)


def test_a_unit_that_is_drawn_again_under_another_number_is_pooled_with_itself():
    first = lots(range(4), unit_field=None)
    second = lots([3], unit_field=None, existing=first)
    table = estimated(first.stacked(second)).output.columns
    assert list(table["n"]) == [15, 3, 3, 3, 6] and table["size"][0] == pytest.approx(4)


def test_a_unit_with_no_rows_is_noticed_beside_a_design_on_other_ground():
    first = lots([0, 1])
    second = lots([30, 31], existing=first)
    found = estimated(first.stacked(second.rows(np.arange(3))))
    assert any("stand for 1 of their design's 2 ha" in warning for warning in found.warnings)


@pytest.mark.parametrize("margin", [None, 20])
def test_phases_are_pooled_alike_when_their_own_strata_are_given(margin):
    first = by_unit(per_unit=12).output
    both = assayed(first.stacked(by_unit(existing=first, edge_margin=margin).output))
    own = estimated(both, threshold=60)
    found = estimated(both, threshold=60, strata=FARM, strata_field="name")
    assert [found.mean, found.total] == pytest.approx([own.mean, own.total])
    assert found.standard_error == pytest.approx(own.standard_error, rel=1e-3)
    assert found.warnings == own.warnings


def test_optimised_phases_with_other_strata_do_not_double_the_total():
    first = by_unit(probability=False).output
    second = workflows.stratified_sampling(HALVES, n_samples=9, existing=first, progress=quiet())
    found = estimated(assayed(first.stacked(second.output)))
    assert found.total == pytest.approx(36 * found.mean)
    assert any("pooled as wholes" in warning for warning in found.warnings)
    again = by_unit(probability=False, existing=first, edge_margin=10).output
    table = estimated(assayed(first.stacked(again))).output.columns
    assert list(table["n"]) == [40, 10, 10, 10, 10] and table["size"][0] == pytest.approx(36)
