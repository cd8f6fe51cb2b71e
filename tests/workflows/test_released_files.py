"""On Windows an open file is locked, so none may stay open after a refusal, even while the error is
held.
"""

import sys
from pathlib import Path

import numpy as np
import pytest

from helpers import work, write_layer, write_raster
from optisample.core.errors import InputError


def is_open(path):
    if sys.platform == "linux":
        return any(link.resolve() == path for link in Path("/proc/self/fd").iterdir())
    try:
        path.rename(path.with_name("moved")).rename(path)
    except PermissionError:
        return True
    return False


@pytest.mark.parametrize(
    ("tool", "values", "settings"),
    [
        ("weighted_sampling", np.zeros((9, 9)), {}),
        ("weighted_sampling", np.ones((9, 9), np.complex64), {}),
        ("weighted_sampling", np.ones((3, 3)), {"N_SAMPLES": 99}),
        ("mineral_sampling", np.ones((4, 9, 9)), {"MINERAL": "alunite"}),
        ("icm_sampling", np.ones((4, 9, 9)), {}),
        ("spectral_index", np.full((2, 9, 9), np.nan), {"FIRST_BAND": 1, "SECOND_BAND": 2}),
    ],
)
def test_a_refused_file_is_closed(tmp_path, tool, values, settings):
    raster = write_raster(tmp_path / "in.tif", values)
    layer = write_layer(tmp_path / "old.gpkg", [(500_015, 4_099_985)])
    more = {"EXISTING": layer} if "sampling" in tool else {"OUTPUT": tmp_path / "out.tif"}
    with pytest.raises(InputError) as held:
        work(tool, INPUT=raster, **settings, **more)
    assert held.value and not is_open(raster) and not is_open(layer)
