"""The Processing provider.

Loading it imports neither scipy nor numba, so it is quick and survives their absence.
"""

from __future__ import annotations

from typing import Any

import qgis.core
from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .algorithms import ALGORITHMS
from .algorithms.support.models.shipped import ShippedModel
from .algorithms.support.running import settings
from .algorithms.support.running.resources import ROOT, icon_path

# GDAL's driver for each extension that an output raster may have.
_RASTER_FORMATS = {
    "tif": "GTiff",
    "tiff": "GTiff",
    "img": "HFA",
    "bsq": "ENVI",
    "bil": "ENVI",
    "bip": "ENVI",
    "dat": "ENVI",
}


class OptiSampleProvider(QgsProcessingProvider):
    """The plugin's tools and models, as Processing lists them."""

    def id(self) -> str:
        return "optisample"

    def name(self) -> str:
        return "OptiSample"

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return icon_path("optisample")

    def load(self) -> bool:
        settings.register(self.name(), self.icon())
        self.refreshAlgorithms()
        QgsApplication.processingRegistry().providerAdded.connect(self._on_provider_added)
        return True

    def unload(self) -> None:
        settings.unregister()

    def loadAlgorithms(self) -> None:
        for algorithm_class in ALGORITHMS:
            self.addAlgorithm(algorithm_class())
        self._load_models()

    def _on_provider_added(self, name: str) -> None:
        if name == self.id():
            QgsApplication.processingRegistry().providerAdded.disconnect(self._on_provider_added)
            self._load_models()
            self.algorithmsLoaded.emit()

    def _load_models(self) -> None:
        """Add the shipped models, if this provider is in the registry yet.

        A model finds its steps through the registry, so it cannot load before then.
        """
        if QgsApplication.processingRegistry().providerById(self.id()) is None:
            return
        for path in sorted((ROOT / "models").glob("*.model3")):
            model = ShippedModel()
            if model.load(str(path)):
                self.addAlgorithm(model)

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return list(_RASTER_FORMATS)

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[Any]:
        """Each driver with its extension, which QGIS 4 asks for instead of the extensions alone."""
        pairs = [(driver, extension) for extension, driver in _RASTER_FORMATS.items()]
        pair_class = getattr(qgis.core, "QgsProcessingFormatExtensionPair", None)
        if pair_class is None:  # The first releases of QGIS 4 take plain pairs.
            return pairs
        return [pair_class(driver, extension) for driver, extension in pairs]
