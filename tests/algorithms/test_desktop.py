"""Every algorithm from its dialog in the real desktop.

Pictures of each dialog and map stay in the test's folder.
"""

import json

import pytest
from qgis.core import QgsApplication

from helpers import ROOT, run_desktop
from jobs import jobs


@pytest.fixture(scope="module")
def outcomes(qgis_app, example, tmp_path_factory):
    folder = tmp_path_factory.mktemp("desktop")
    profile = folder / "profiles/default"
    (profile / "python/plugins").mkdir(parents=True)
    (profile / "python/plugins/optisample").symlink_to(ROOT)
    (folder / "jobs.json").write_text(
        json.dumps({name: job[0] for name, job in jobs(example).items()}, default=str)
    )
    return run_desktop(folder, "desktop_driver.py", "optisample=true\nprocessing=true")


def test_every_dialog_runs_and_its_outputs_load_styled(example, outcomes):
    provider = QgsApplication.processingRegistry().providerById("optisample")
    outcomes = outcomes["dialogs"]
    assert set(outcomes) == {algorithm.name() for algorithm in provider.algorithms()}
    for name, (_, layers) in jobs(example).items():
        outcome = outcomes[name]
        assert outcome["ok"] and "could not be" not in outcome["log"], outcome["log"]
        assert {layer: outcome["layers"].get(layer) for layer in layers} == layers, outcome[
            "layers"
        ]
        assert outcome["modeler"] == name.endswith("workflow")


def test_two_dialogs_at_once_give_what_each_gives_alone(outcomes):
    together = outcomes["together"]
    assert (
        together["overlapped"]
        and None not in together["alone"]
        and together["at once"] == together["alone"]
    )


def test_the_cancel_button_ends_a_run(outcomes):
    assert outcomes["cancelled"] == [False]


def test_batch_mode_runs_each_row(outcomes):
    assert outcomes["batch"] == [5, 8]


def test_a_temporary_layer_keeps_its_crs(outcomes):
    assert "UTM zone 30N" in outcomes["crs"]


def test_no_dialog_scrolls_sideways(outcomes):
    assert {
        name: one["overflow"] for name, one in outcomes["dialogs"].items() if one["overflow"]
    } == {}


def test_no_field_is_chosen_for_the_user(outcomes):
    chosen, is_ok, message = outcomes["field"]
    assert not chosen.strip() and not is_ok and "Field" in message


def test_results_load_in_order_and_no_raster_hides_a_better_one(outcomes):
    trees = {name: one["tree"] for name, one in outcomes["dialogs"].items()}
    assert trees["kriging"] == [["Cd: prediction", True], ["Cd: kriging variance", False]]
    assert trees["mineral_map"][:2] == [["cube: minerals", True], ["cube: iron minerals", False]]
    assert [name.split(" ")[-1] for name, _ in trees["wofe_targets"]] == [
        "targets",
        "zones",
        "probability",
    ]
    assert len(trees["unmix"]) > 8 and trees["unmix"][-1] == ["misfit", False]
