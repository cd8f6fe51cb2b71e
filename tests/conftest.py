import gc
import importlib.util
import os
import re
import sys
import tempfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
PROFILES = tempfile.TemporaryDirectory(prefix="optisample-profiles-")
os.environ["QGIS_CUSTOM_CONFIG_PATH"] = f"{PROFILES.name}/inside"
os.environ["OPTISAMPLE_PROFILE"] = f"{PROFILES.name}/outside"
os.environ["PYQGIS_STARTUP"] = str(ROOT / "tests/strict_warnings.py")
# A full collection goes through every object of every library, so make those rare.
gc.set_threshold(*gc.get_threshold()[:2], 1000)

# The checkout is the package, whatever its folder is called.
spec = importlib.util.spec_from_file_location(
    "optisample", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
)
sys.modules["optisample"] = package = importlib.util.module_from_spec(spec)
spec.loader.exec_module(package)

# The first compiles most kernels, while the other worker has the next two, which need none of them.
FIRST_FILES = ["test_structure.py", "test_kills.py", "test_kernel_cache.py"]


def pytest_collection_modifyitems(items):
    """Order the files so that two workers repeat little, and end together."""

    def turn(item):
        if item.path.name in FIRST_FILES:
            return FIRST_FILES.index(item.path.name)
        # The files of the methods are short, so they go last.
        return len(FIRST_FILES) + item.nodeid.startswith("tests/core/")

    items.sort(key=turn)


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item, call):
    """GDAL under wine lacks some drivers.

    There, and nowhere else, a test refused for that reason is skipped.
    """
    report = (yield).get_result()
    refusal = call.excinfo and re.search(
        r"GDAL's \w+ driver, which this installation lacks", str(call.excinfo.value)
    )
    if refusal and os.environ.get("OPTISAMPLE_FEW_DRIVERS"):
        report.outcome, report.longrepr = "skipped", (str(item.path), 0, f"Needs {refusal[0]}")


@pytest.fixture(scope="session")
def data():
    """The folder of real data, read in place."""
    folder = Path(os.environ.get("OPTISAMPLE_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        reason = (
            "the real data are not beside the checkout, and OPTISAMPLE_DATA does not name their "
            "folder"
        )
        pytest.fail(reason) if os.environ.get("CI") == "true" else pytest.skip(reason)
    return folder


@pytest.fixture(params=["compiled", "uncompiled"])
def either_mode(request, monkeypatch):
    from helpers import require
    from optisample.core.runtime.compilation import numba_problem

    if request.param == "uncompiled":
        monkeypatch.setenv("OPTISAMPLE_NO_NUMBA", "1")
    else:
        require("numba")
    yield request.param
    # A kernel that fails to compile falls back quietly, which would hide the fault.
    assert bool(numba_problem()) == (request.param == "uncompiled"), numba_problem()


@pytest.fixture(scope="session")
def qgis_app():
    from helpers import start_qgis

    return start_qgis()


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    from helpers import work

    folder = tmp_path_factory.mktemp("example")
    work("example_data", OUTPUT=folder)
    return folder


@pytest.fixture(scope="session")
def meuse(data):
    import numpy as np

    return np.genfromtxt(data / "meuse/meuse.csv", delimiter=",", names=True)
