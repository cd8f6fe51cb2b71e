from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingOutputFile,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterFolderDestination,
)

from ...core.errors import about
from ...core.options.kinds import Switch
from ...core.progress import Progress
from ..support import Algorithm, raster_styles, styles
from ..support.parameters.kinds import Setting
from ..support.reading.values import Values
from ..support.running.resources import tr
from ..support.writing.loading import Arrival, on_loading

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


class ExampleData(Algorithm):
    """Writes a small synthetic mining district for trying the tools.

    It has a hyperspectral image with its spectral library, roads, a nature reserve, farm fields, faults, gold
    occurrences, and two tailings dumps, one with assays. Nothing in it was measured, and it is the same every time.

    Next, run 'Mineral sampling design' on the image 'cube', with the mineral alunite.
    """

    title = "Example data"
    plain = ("LOAD",)
    chapter = "walkthroughs"
    keywords = "demo, tutorial, synthetic, sample data"

    def declare(self) -> list[Any]:
        return [
            Setting("LOAD", "Add the layers to the map"),
            QgsProcessingParameterFolderDestination("OUTPUT", tr("Folder")),
            QgsProcessingOutputRasterLayer("CUBE", "cube.tif"),
            QgsProcessingOutputFile("LIBRARY", "library.csv"),
            *(
                QgsProcessingOutputVectorLayer(name.upper(), f"{name}.gpkg")
                for name in _VECTOR_STYLES
            ),
        ]

    def execute(
        self, parameters: dict[str, Any], context: Any, progress: Progress
    ) -> dict[str, Any]:
        """The files in the folder are results too, and may be loaded."""
        with about(self.labels()["load"]):
            loads = (
                Switch().read(Values(self, parameters, context).raw("LOAD"))
                and context.project() is not None
            )
        results = super().execute(parameters, context, progress)
        files = [one for one in self.outputDefinitions() if one.name() != "OUTPUT"]
        results |= {one.name(): str(Path(results["OUTPUT"]) / one.description()) for one in files}
        for name, style in LOOKS.items() if loads else ():
            details = QgsProcessingContext.LayerDetails(name, context.project(), name.upper())
            context.addLayerToLoadOnCompletion(results[name.upper()], details)
            on_loading(context, Arrival(results[name.upper()], style, name))
        return results
