from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingOutputFile,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputVectorLayer,
)

from ...core.errors import about
from ...core.options.tools.example_data import EXAMPLE_DATA, LOAD
from ...core.progress import Progress
from ..support import Algorithm, raster_styles, styles
from ..support.reading.values import ParameterValues
from ..support.writing.loading import OutputToLoad

_VECTOR_STYLES = {
    "roads": styles.lines("#ffffff"),
    "reserve": styles.outlines("#1a9850"),
    "fields": styles.outlines("#fee08b"),
    "faults": styles.lines("#202020"),
    "occurrences": styles.markers(None, "#ffd700", "star"),
    "tailings_east": styles.outlines("#d73027"),
    "tailings_west": styles.outlines("#d73027"),
    "tailings_assays": styles.markers(None, "#ffffff", "triangle"),
}
_FALSE_COLOUR = (58, 23, 13)  # 1660, 860 and 660 nm: vegetation is green, and iron oxides are red.
LOOKS = {"cube": raster_styles.colour_composite(_FALSE_COLOUR), **_VECTOR_STYLES}

_FILES = {
    "CUBE": "cube.tif",
    "LIBRARY": "library.csv",
    **{name.upper(): f"{name}.gpkg" for name in _VECTOR_STYLES},
}


class ExampleDataAlgorithm(Algorithm):
    """Writes a small synthetic mining district for trying the tools.

    It has a hyperspectral image with its spectral library, roads, a nature reserve, farm fields,
    faults, gold occurrences, and two tailings dumps, one with assays. Nothing in it was measured,
    and it is the same every time.

    Next, run 'Mineral sampling design' on the image 'cube', with the mineral alunite.
    """

    tool = EXAMPLE_DATA
    title = "Example data"
    chapter = "walkthroughs"
    keywords = "demo, tutorial, synthetic, sample data"

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        """The files in the folder are results too, for a model to use."""
        super().initAlgorithm(configuration)
        self.addOutput(QgsProcessingOutputRasterLayer("CUBE", _FILES["CUBE"]))
        self.addOutput(QgsProcessingOutputFile("LIBRARY", _FILES["LIBRARY"]))
        for name in _VECTOR_STYLES:
            self.addOutput(QgsProcessingOutputVectorLayer(name.upper(), _FILES[name.upper()]))

    def execute(
        self, parameters: dict[str, Any], context: Any, progress: Progress
    ) -> dict[str, Any]:
        """Write the folder, name its files as results, and load them if that is wanted."""
        with about(self.labels()[LOAD.keyword]):
            loads = LOAD.read(ParameterValues(self, parameters, context).raw(LOAD.name))
        results = super().execute(parameters, context, progress)
        for name, file in _FILES.items():
            results[name] = str(Path(results["OUTPUT"]) / file)
        if loads and context.project() is not None:
            to_load = []
            for name, style in LOOKS.items():
                path = results[name.upper()]
                details = QgsProcessingContext.LayerDetails(name, context.project(), name.upper())
                context.addLayerToLoadOnCompletion(path, details)
                to_load.append(OutputToLoad(path, style, name))
            self.to_load = to_load
        return results
