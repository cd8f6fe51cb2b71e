"""Parameters of the tools that place sites: their number, the constraints and the search."""

from __future__ import annotations

from dataclasses import replace

from ..choices import EFFORTS
from ..inputs import Content, Geometry, LayerInput, RasterInput
from ..kinds import BandNumber, Choice, FieldName, Number, WholeNumber
from ..outputs import REPORT, Figure, LayerOutput, NumberFigure, Output

N_SAMPLES = WholeNumber(
    "N_SAMPLES",
    "Number of new sites",
    "Exactly this many are placed.",
    default=40,
    least=1,
    always_stated=True,
)
CELL_SIZE = Number("CELL_SIZE", "Cell size (m)")
SITES = LayerInput(
    "SITES",
    "Sites",
    required=True,
    offers=Geometry.POINTS,
    holds=Content.POINTS,
    needs_fields=True,
    is_main=True,
)
BACKUPS = LayerInput(
    "BACKUPS", "Backup sites", offers=Geometry.POINTS, holds=Content.POINTS, needs_fields=True
)
OPTIONAL_WEIGHTS = (
    RasterInput("WEIGHTS", "Weights", "For the distance criterion."),
    BandNumber("BAND", "Band of the weights", raster="WEIGHTS"),
)

STUDY_AREA = LayerInput(
    "STUDY_AREA",
    "Study area",
    "The ground to be represented. Blank is every cell with data.",
    offers=Geometry.POLYGONS_OR_LINES,
    holds=Content.AREAS,
)
EXISTING = LayerInput(
    "EXISTING",
    "Sites already sampled",
    "They count towards the design, and never move.",
    offers=Geometry.POINTS,
    holds=Content.POINTS,
    needs_fields=True,
    must_be_whole=True,
)
EXCLUDE = LayerInput(
    "EXCLUDE",
    "Keep sites off these features",
    "That ground is still represented.",
    must_be_whole=True,
    closes_ground=True,
)
ACCESS = LayerInput(
    "ACCESS", "Keep sites near these features", "Roads, tracks, or land that you may enter."
)
EXCLUDE_BUFFER = Number(
    "EXCLUDE_BUFFER", "Buffer round those features (m)", default=0.0, goes_with=EXCLUDE
)
ACCESS_DISTANCE = Number(
    "ACCESS_DISTANCE",
    "Furthest from those features (m)",
    "With polygons, 0 keeps sites inside them.",
    default=100.0,
    goes_with=ACCESS,
)
MIN_DISTANCE = Number(
    "MIN_DISTANCE",
    "Least spacing between sites (m)",
    "It also holds from the sites already sampled.",
    default=0.0,
)
COST = RasterInput(
    "COST", "Cost of a site", "In any unit, such as hours. Cells without a cost take no site."
)
BUDGET = Number("BUDGET", "Budget for all new sites", "In the unit of the cost.")

# Where sites may go, whatever the ground that they represent.
SITE_LIMITS = (
    EXISTING,
    EXCLUDE,
    EXCLUDE_BUFFER,
    ACCESS,
    ACCESS_DISTANCE,
    MIN_DISTANCE,
    COST,
    BUDGET,
)
CONSTRAINTS = (STUDY_AREA, *SITE_LIMITS)

UNITS = LayerInput(
    "UNITS",
    "Units, such as fields or lots",
    "Each gets sites of its own, which bear its name.",
    offers=Geometry.POLYGONS_OR_LINES,
    holds=Content.AREAS,
    needs_fields=True,
)
UNIT_FIELD = FieldName("UNIT_FIELD", "Field that names the units", layer="UNITS")
_IN_PLACE = "It takes the place of the number of sites."
PER_UNIT = WholeNumber("PER_UNIT", "Sites in each unit", _IN_PLACE, least=1)
# How many sites the units get.
UNIT_QUOTAS = (
    UNITS,
    UNIT_FIELD,
    PER_UNIT,
    Number("PER_HECTARE", "Or sites a hectare, in each unit", _IN_PLACE, least=1e-9),
    FieldName(
        "PER_UNIT_FIELD",
        "Or a field with each unit's number of sites",
        f"{_IN_PLACE} 0 leaves a unit out.",
        layer="UNITS",
    ),
    WholeNumber(
        "MIN_PER_UNIT",
        "Least sites in each unit",
        "Where the numbers go by area, blank is 1, or 2 in a probability sample.",
    ),
)
UNIT_MARGIN = Number(
    "EDGE_MARGIN",
    "Margin from the edges (m)",
    "Those of the units, or of the study area's polygons.",
    default=0.0,
    is_added=True,
)
BY_UNIT = (*UNIT_QUOTAS, UNIT_MARGIN)

EFFORT = Choice(
    "EFFORT",
    "Search effort",
    "More effort gives a slightly better design.",
    default="standard",
    values=EFFORTS,
    always_stated=True,
)
SEED = WholeNumber(
    "SEED", "Random seed", "The same inputs and seed give the same result.", default=1
)
# A design cannot be drawn again without it.
DESIGN_SEED = replace(SEED, always_stated=True)

_AUTOMATIC = "Blank is automatic, which is nearly always best."
ANNEALING_SCHEDULE = (
    Number(
        "START_TEMPERATURE",
        "Annealing: start temperature",
        f"In the criterion's units. {_AUTOMATIC}",
    ),
    Number("COOLING_FACTOR", "Annealing: cooling factor", _AUTOMATIC, most=1.0),
    WholeNumber(
        "MOVES_PER_TEMPERATURE", "Annealing: moves at each temperature", _AUTOMATIC, least=1
    ),
    WholeNumber(
        "MOVES_WITHOUT_CHANGE", "Annealing: most moves without change", _AUTOMATIC, least=1
    ),
)
SEARCH = (EFFORT, DESIGN_SEED, *ANNEALING_SCHEDULE)

BACKUP_DISTANCE = Number("BACKUP_DISTANCE", "Least distance of a backup (m)", "Blank is two cells.")
PAIR_SHARE = Number("PAIR_SHARE", "Share of sites to place beside another", most=0.5)
PAIR_DISTANCE = Number("PAIR_DISTANCE", "Distance within a close pair (m)", default=0.0)

HOT_SPOT_RADIUS = Number(
    "HOT_SPOT_RADIUS", "Radius of a hot spot (m)", "Of an ellipse, half its length.", least=0.001
)
HOT_SPOT_SHAPE = Number(
    "HOT_SPOT_SHAPE",
    "Hot spot: width over length",
    "1 is a circle.",
    default=1.0,
    least=0.05,
    most=1.0,
)
HOT_SPOT_ANGLE = Number(
    "HOT_SPOT_ANGLE",
    "Hot spot: direction (degrees)",
    "Of its length, from north. Blank is any.",
    least=-360.0,
    most=360.0,
)

TOTAL_COST = NumberFigure("TOTAL_COST", "Cost of the new sites")
HIT_PROBABILITY = NumberFigure("HIT_PROBABILITY", "Chance of hitting the hot spot")


def site_outputs(objective: str, label: str = "Sampling sites") -> tuple[Output | Figure, ...]:
    """The sites, their report, and their criterion, which `objective` puts in words."""
    return (
        LayerOutput("OUTPUT", label, geometry=Geometry.POINTS),
        REPORT,
        NumberFigure("OBJECTIVE", objective),
    )


def design_outputs(objective: str, label: str = "Sampling sites") -> tuple[Output | Figure, ...]:
    """The same, with backups and the cost."""
    return (
        *site_outputs(objective, label),
        LayerOutput("BACKUPS", "Backup sites", by_default=False, geometry=Geometry.POINTS),
        TOTAL_COST,
    )


COVERAGE_OUTPUTS = (
    *design_outputs("Weighted distance summed and divided by all valid cells"),
    NumberFigure("MEAN_DISTANCE", "Weighted mean distance to the nearest site (m)"),
)
