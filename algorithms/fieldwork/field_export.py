from typing import Any

from qgis.core import QgsProcessingParameterFileDestination

from ..support import Algorithm, common, styles, walking
from ..support.parameters.kinds import (
    LINES,
    POINTS,
    TABLE,
    Setting,
    features,
    field,
    layer_output,
    number_result,
    raster,
    report_output,
)
from ..support.running.resources import tr


class FieldExport(Algorithm):
    """Puts sites on a GPS, a phone or paper, in a short visiting order.

    The file's ending chooses the format: GPX for a GPS, KML for Google Earth, CSV for a spreadsheet, or GPKG for a
    QField or Mergin Maps project with a form. Copy that project's folder to the phone. The field sheet has a page for
    each day; print it from a browser.

    With a DEM the order is by walking time, round any barriers. With the hours in a day, the sites are split into days
    from the base and back. Without a DEM the order is by straight lines.

    Next, when the team is back, run 'Update sites'.
    """

    title = "Export for the field"
    plain = ("SITES", "BACKUPS", "START", "DEM", "ROADS", "DAY_HOURS", "IMAGE")
    chapter = "field"
    keywords = "Garmin, GPX, KML, CSV, GPS, route, field sheet, waypoints, QField, Mergin Maps, phone, days"

    def declare(self) -> list[Any]:
        formats = tr(
            "GPX files (*.gpx);;KML files (*.kml);;CSV files (*.csv);;Field project (*.gpkg)"
        )
        return [
            features(
                "SITES",
                "Sites",
                TABLE,
                "Points, or a table with coordinate columns.",
                optional=False,
            ),
            walking.start(),
            raster(
                "DEM", "Heights (DEM)", "With one, the order is by walking time.", optional=True
            ),
            walking.roads(),
            Setting("DAY_HOURS", "Hours in a day", "Walking and sampling. Blank makes one trip."),
            raster("IMAGE", "Image behind the maps", "Blank shades any DEM.", optional=True),
            features("BACKUPS", "Backup sites", POINTS),
            Setting("RETURN", "Return to the start", "Days always do."),
            walking.barriers(),
            walking.steepest(),
            *walking.going(is_added=True),
            field(
                "NAME_FIELD",
                "Field that names the sites",
                "SITES",
                "Blank is site_id.",
                optional=True,
            ),
            Setting("SHEET_COLUMNS", "Blank columns of the field sheet"),
            Setting(
                "DECIMAL_COMMA", "CSV with decimal commas", "For spreadsheets in most of Europe."
            ),
            common.clouds(),
            QgsProcessingParameterFileDestination("OUTPUT", tr("File for the field"), formats),
            layer_output("ROUTES", "Routes", LINES),
            report_output(label="Field sheet"),
            number_result("LENGTH", "Length of the route (m)"),
            number_result("DAYS", "Days"),
            number_result("HOURS", "Hours of walking and sampling"),
            number_result("N_LEFT_OUT", "Sites that are not on the route"),
        ]

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {"ROUTES": styles.routes(result.days)}
