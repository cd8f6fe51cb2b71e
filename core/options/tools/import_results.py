"""The parameters and outputs of 'Import laboratory results'."""

from dataclasses import replace

from ..inputs import Content, Geometry, LayerInput
from ..kinds import Text
from ..outputs import REPORT, LayerOutput
from ..parameters.measurements import ASSAY_CODES, LAB_KEY, SAMPLE_KEY, SAMPLES
from ..parameters.reading import table_settings
from ..tool import Tool

IMPORT_RESULTS = Tool(
    id="import_results",
    front=("LAB_FILES", "SAMPLES", "SAMPLE_LIST"),
    titled_by=("LAB_FILES", "SAMPLES"),
    parameters=(
        LayerInput(
            "LAB_FILES",
            "Laboratory's files",
            "Text files or workbooks, as they came: wide, long or turned. Every sheet is read.",
            required=True,
            offers=Geometry.ANY_OR_NONE,
            holds=Content.LABORATORY_RESULTS,
            several=True,
            needs_fields=True,
        ),
        replace(
            SAMPLES,
            label="Sampled sites",
            help="They are joined by sample number. Blank takes any places from the files.",
            required=False,
        ),
        LayerInput(
            "SAMPLE_LIST",
            "List of samples",
            "A row for each bag: its sample number, its site, and any depth, date or kind. That of "
            "'Export for the field' needs no sites.",
            offers=Geometry.ANY_OR_NONE,
            holds=Content.SAMPLES,
            needs_fields=True,
        ),
        SAMPLE_KEY,
        Text(LAB_KEY.name, LAB_KEY.label, "The title of their column. Blank finds it."),
        *ASSAY_CODES,
        *table_settings("SAMPLES"),
    ),
    outputs=(LayerOutput("OUTPUT", "Results"), REPORT),
)
