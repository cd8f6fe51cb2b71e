"""Cancel and a full disk leave the earlier outputs whole, and nothing else behind."""

import gc
import os
import signal
import subprocess
import threading
import time

import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
)

from helpers import ROOT, full_disk, run
from jobs import jobs
from optisample.core.design import region
from optisample.core.io.files.staging import Staging
from optisample.core.runtime.cancelling import steps_are_left


@pytest.mark.parametrize(
    ("name", "files"),
    [
        *(
            ("allocate_targets", {"OUTPUT": f"out.{suffix}"})
            for suffix in ("gpkg", "shp", "csv", "geojson", "kml")
        ),
        *(
            ("spectral_index", {"OUTPUT": f"out.{suffix}"})
            for suffix in ("tif", "bsq", "bip", "img")
        ),
        ("mad_change", {"OUTPUT": "mads.tif", "CHANGE": "mask.tif"}),
        *(("field_export", {"OUTPUT": f"out.{suffix}"}) for suffix in ("gpx", "csv")),
        ("denoise", {"OUTPUT": "out.tif"}),
        ("weighted_sampling", {"OUTPUT": "out.csv", "REPORT": "report.html"}),
    ],
    ids=lambda value: value if isinstance(value, str) else value["OUTPUT"],
)
def test_earlier_outputs_survive(example, tmp_path, capfd, name, files):
    (folder := tmp_path / "été à Río").mkdir()
    parameters = {**jobs(example)[name][0], **{key: folder / file for key, file in files.items()}}
    run(name, **parameters)
    earlier = {path.name: path.read_bytes() for path in folder.iterdir()}
    largest = max(map(len, earlier.values()))
    for size in (largest // 3, largest - 3):
        with (
            capfd.disabled(),
            pytest.raises(QgsProcessingException, match="disk") as refusal,
            full_disk(size),
        ):
            run(name, **parameters)
        assert any(file in str(refusal.value) for file in files.values())
    for percent in (20, 100):
        with pytest.raises(QgsProcessingException, match="Cancelled"):
            run(name, cancel_at=percent, **parameters)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == earlier


def test_the_page_of_check_setup_is_named_when_the_disk_is_full(tmp_path, capfd):
    with (
        capfd.disabled(),
        pytest.raises(QgsProcessingException, match="setup.html': the disk is full"),
        full_disk(50),
    ):
        run("check_setup", OUTPUT=tmp_path / "setup.html")
    assert not list(tmp_path.iterdir())


def test_cancel_does_not_wait_for_a_long_step(example, tmp_path, monkeypatch):
    """The step ends only after the earlier output has been seen whole, and the unfinished
    one gone.
    """
    (tmp_path / "sites.csv").write_text("earlier")
    feedback, is_released, seen = QgsProcessingFeedback(), threading.Event(), []
    clean_up, trace_curve = Staging.clean_up, region.trace_curve

    def stuck(*arguments):
        feedback.cancel()
        seen.append(is_released.wait(60))
        return trace_curve(*arguments)

    def clean_up_then_release(staging):
        clean_up(staging)
        seen.append({path.name: path.read_text() for path in tmp_path.iterdir()})
        is_released.set()

    monkeypatch.setattr(region, "trace_curve", stuck)
    monkeypatch.setattr(Staging, "clean_up", clean_up_then_release)
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(
        "optisample:weighted_sampling"
    )
    parameters = {
        "INPUT": str(example / "true_abundances.tif"),
        "OUTPUT": str(tmp_path / "sites.csv"),
    }
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        algorithm.run(parameters, QgsProcessingContext(), feedback, {}, False)
    assert seen == [{"sites.csv": "earlier"}, True]
    assert not steps_are_left() and gc.get_freeze_count() == 0


def test_ctrl_c_stops_the_command_line_while_the_bar_stands_still(example, tmp_path):
    arguments = [f"INPUT={example / 'true_abundances.tif'}", f"OUTPUT={tmp_path / 'sites.gpkg'}"]
    command = [
        ROOT / "scripts/qgis-process",
        "run",
        "optisample:weighted_sampling",
        "--",
        *arguments,
    ]
    with subprocess.Popen(
        [*command, "MOVES_PER_TEMPERATURE=2000000000"],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    ) as process:
        watchdog = threading.Timer(120, os.killpg, (process.pid, signal.SIGKILL))
        watchdog.start()
        assert any("can take a site" in line for line in process.stdout)
        time.sleep(1)
        os.killpg(process.pid, signal.SIGINT)
        assert "Cancelled. This tool wrote nothing." in process.stdout.read()
        watchdog.cancel()
    assert process.returncode == 1 and not list(tmp_path.iterdir())
