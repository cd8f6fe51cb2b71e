from __future__ import annotations

from typing import Any

from ...core.options.tools.import_scene import IMPORT_SCENE
from ..support import Algorithm, raster_styles, styles


class ImportSceneAlgorithm(Algorithm):
    """Turns a downloaded satellite or airborne scene into one GeoTIFF of reflectance, and shows it
    in natural colour.

    Pick the scene's data file, metadata file or zip: EMIT, EnMAP, PRISMA, AVIRIS-3, Tanager, NEON,
    Sentinel-2 or Landsat. The result is placed on the map, has the good bands with their
    wavelengths, and has no clouds.

    The other tools read these products directly. Import one to see it, to draw a study area on it,
    or to cut it down.

    Sentinel-2 comes at 20 m. For 10 m, pick one of its 10 m bands.
    """

    tool = IMPORT_SCENE
    title = "Import a satellite scene"
    chapter = "products"
    keywords = (
        "EMIT, EnMAP, PRISMA, AVIRIS, Tanager, NEON, Sentinel-2, Landsat, open, convert, clip"
    )

    def looks(self, result: Any) -> dict[str, styles.Style]:
        if result.natural_colour:
            return {"OUTPUT": raster_styles.colour_composite(result.natural_colour)}
        return {"OUTPUT": raster_styles.spread_composite}
