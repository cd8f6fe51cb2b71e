from typing import Any

from ..support import Algorithm, common, raster_styles, styles
from ..support.parameters.kinds import boundary, raster_output


class ImportScene(Algorithm):
    """Turns a downloaded satellite or airborne scene into one GeoTIFF of reflectance, and shows it in natural colour.

    Pick the scene's data file, metadata file or zip: EMIT, EnMAP, PRISMA, AVIRIS-3, Tanager, NEON, Sentinel-2 or
    Landsat. The result is placed on the map, has the good bands with their wavelengths, and has no clouds.

    The other tools read these products directly. Import one to see it, to draw a study area on it, or to cut it down.

    Sentinel-2 comes at 20 m. For 10 m, pick one of its 10 m bands.
    """

    title = "Import a satellite scene"
    plain = ("INPUT", "STUDY_AREA")
    chapter = "products"
    keywords = (
        "EMIT, EnMAP, PRISMA, AVIRIS, Tanager, NEON, Sentinel-2, Landsat, open, convert, clip"
    )

    def declare(self) -> list[Any]:
        return [
            *common.cube("Scene"),
            boundary("STUDY_AREA", "Cut to this area", "Blank is the whole scene."),
            raster_output("OUTPUT", "Scene"),
        ]

    def looks(self, result: Any) -> dict[str, styles.Style]:
        colours = result.natural_colour
        return {
            "OUTPUT": raster_styles.colour_composite(colours)
            if colours
            else raster_styles.spread_composite
        }
