from typing import Any

from ..support import Algorithm, common, geostatistics, styles
from ..support.parameters.kinds import (
    POINTS,
    POLYGONS,
    Setting,
    features,
    layer_output,
    number_result,
    report_output,
)


class UpdateSites(Algorithm):
    """Brings sites up to date after they were moved by hand, or are back from the field.

    It refreshes their coordinates and fields, scores them again, and names any that break a constraint or have left
    their mineral or stratum. Give the design's own weights or strata and constraints. For a mineral design, its image
    and mineral under Advanced also refresh the fit and the rival.

    A field called status says which sites are done, unreachable or still planned. The field project has it.

    Next, to plan the rest, run a design with the done sites as 'Sites already sampled', and keep it off the closed
    ground. 'Replanning workflow' does both steps for a design on weights.
    """

    title = "Update sites"
    plain = ("SITES", "WEIGHTS", "STRATA", "STUDY_AREA", "EXCLUDE")
    chapter = "field"
    keeps_results = True
    keywords = "moved, edited, field, QField, Mergin Maps, status, replan, unreachable, GPS"

    def declare(self) -> list[Any]:
        area, existing, exclude, *limits = common.constraints()
        return [
            features("SITES", "Sites", POINTS, optional=False),
            *common.optional_weights(),
            *common.strata(),
            area,
            exclude,
            features(
                "BACKUPS",
                "Backup sites",
                POINTS,
                "Those of a field project are found by themselves.",
            ),
            Setting("UNREACHABLE_RADIUS", "Closed round unreachable sites (m)"),
            existing,
            *limits,
            Setting("SKIP_CLASSES", "Strata to leave out"),
            *common.cube(optional=True),
            *common.references("Spectrum in the library"),
            *common.weighting(),
            geostatistics.drift()[0],
            geostatistics.drift()[1],
            geostatistics.variogram()[0],
            layer_output("OUTPUT", "Updated sites", POINTS),
            layer_output("DONE", "Done sites", POINTS, by_default=False),
            layer_output("UNREACHABLE", "Unreachable sites", POINTS, by_default=False),
            layer_output("CLOSED", "Closed ground", POLYGONS, by_default=False),
            report_output(),
            number_result("N_DONE", "Sites done"),
            number_result("N_REMAINING", "Sites still to be sampled"),
            number_result("N_PROBLEMS", "Sites with a problem"),
            number_result("OBJECTIVE", "The design's criterion"),
            number_result("MEAN_DISTANCE", "Mean distance to the nearest site (m)"),
            number_result("MEAN_VARIANCE", "Mean kriging variance"),
            number_result("TOTAL_COST", "Cost of the sites"),
        ]

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {
            **dict.fromkeys(("OUTPUT", "DONE", "UNREACHABLE"), styles.by_status),
            "CLOSED": styles.outlines("#d00000"),
        }
