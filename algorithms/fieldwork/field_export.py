from __future__ import annotations

from typing import Any

from ...core.options.tools.field_export import FIELD_EXPORT
from ..support import Algorithm, styles


class FieldExportAlgorithm(Algorithm):
    """Puts sites on a GPS, a phone or paper, in a short visiting order.

    The file's ending chooses the format: GPX for a GPS, KML for Google Earth, CSV for a
    spreadsheet, or GPKG for a QField or Mergin Maps project with a form. Copy that project's folder
    to the phone. The field sheet has a page for each day; print it from a browser.

    With a DEM the order is by walking time, round any barriers. With the hours in a day, the sites
    are split into days from the base and back. Without a DEM the order is by straight lines. Sites
    with a line and a station are walked line by line.

    With depths, duplicates or blanks, or with any of the last three outputs, each site gets bags
    whose numbers give nothing away. The field sheet and the form say which bag goes where. Send the
    laboratory the labelled bags and the custody sheet, and keep the list of samples.

    Next, when the team is back, run 'Update sites'. Give the list of samples to 'Import laboratory
    results'.
    """

    tool = FIELD_EXPORT
    title = "Export for the field"
    chapter = "field"
    keywords = (
        "Garmin, GPX, KML, CSV, GPS, route, field sheet, waypoints, QField, Mergin Maps, phone, "
        "days, bags, labels, barcode, chain of custody, duplicates, blanks, depths, QA/QC"
    )

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {"ROUTES": styles.routes(result.days)}
