"""The Processing provider. Loading it imports neither scipy nor numba, so it is quick and survives their absence."""

from __future__ import annotations

from typing import Any

import qgis.core
from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .algorithms import ALGORITHMS
from .algorithms.support.models.shipped import Workflow
from .algorithms.support.running import settings
from .algorithms.support.running.resources import ROOT, icon_path

_RASTER_FORMATS = {
    "tif": "GTiff",
    "tiff": "GTiff",
    "img": "HFA",
    **dict.fromkeys(("bsq", "bil", "bip", "dat"), "ENVI"),
}


class OptiSampleProvider(QgsProcessingProvider):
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
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
        self._load_models()

    def _on_provider_added(self, name: str) -> None:
        if name == self.id():
            QgsApplication.processingRegistry().providerAdded.disconnect(self._on_provider_added)
            self._load_models()
            self.algorithmsLoaded.emit()

    def _load_models(self) -> None:
        """A model finds its steps through the registry, so it can load only once this provider is in there."""
        if QgsApplication.processingRegistry().providerById(self.id()) is not None:
            for path in sorted((ROOT / "models").glob("*.model3")):
                if (model := Workflow()).load(str(path)):
                    self.addAlgorithm(model)

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return list(_RASTER_FORMATS)

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[Any]:
        """QGIS 4 asks this instead. Its first releases take plain pairs."""
        pair = getattr(qgis.core, "QgsProcessingFormatExtensionPair", lambda *both: both)
        return [pair(driver, extension) for extension, driver in _RASTER_FORMATS.items()]
