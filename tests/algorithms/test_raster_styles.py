"""The colours that QGIS gives to weights and abundances."""

import numpy as np
from qgis.core import QgsRasterLayer

from helpers import write_raster
from optisample.algorithms.support import raster_styles
from optisample.core.spectral.weights import UNGRADED_BELOW


def test_the_rest_is_blue_and_the_best_ground_warm(qgis_app, tmp_path):
    values = np.array([[0.0, 1e-4, 2e-4, 0.9]], np.float32)
    layer = QgsRasterLayer(str(write_raster(tmp_path / "w.tif", values)))
    raster_styles.graded_weights(UNGRADED_BELOW)(layer)
    nothing, rest, *best = (layer.renderer().shader().shade(float(one))[1:] for one in values[0])
    assert nothing[3] == 0 and rest[2] > rest[0] and rest[3] > 100
    assert all(red > blue and alpha == 255 for red, _, blue, alpha in best)


def test_a_mineral_of_very_few_cells_is_stretched_to_its_own_range(qgis_app, tmp_path):
    values = np.zeros((100, 100), np.float32)
    values[0, :3] = 0.04
    layer = QgsRasterLayer(str(write_raster(tmp_path / "a.tif", values)))
    raster_styles.abundances(layer)
    assert np.isclose(layer.renderer().classificationMax(), 0.04)
