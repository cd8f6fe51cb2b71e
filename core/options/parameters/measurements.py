"""Parameters of the tools that read measurements: the samples, and which results are wanted."""

from __future__ import annotations

from dataclasses import replace

from ..inputs import Content, Geometry, LayerInput
from ..kinds import Choice, FieldName, Number, Parameter, Switch, Text, TypedList

SAMPLES = LayerInput(
    "SAMPLES",
    "Samples",
    "Points, or a table or workbook with coordinate columns.",
    required=True,
    offers=Geometry.ANY_OR_NONE,
    holds=Content.SAMPLES,
    needs_fields=True,
    is_main=True,
)
_AS_REPORTED = "Numbers stored as text, <0.5, N.S. and flags in a column beside it are understood."
FIELD = FieldName("FIELD", "Field", _AS_REPORTED, layer="SAMPLES")
FIELDS = FieldName("FIELDS", "Fields", _AS_REPORTED, layer="SAMPLES", several=True)
LOG = Switch("LOG", "Take natural logarithms", "Usual for concentrations, which are skewed.")
BELOW_LIMIT = Number("BELOW_LIMIT", "Share of the limit for non-detects", default=0.5, most=1.0)

ANALYTE = TypedList(
    "ANALYTE",
    "Or an analyte",
    "Such as Pb, Lead (dissolved) or Au (ppb), for a table in any layout. Units smaller than mg/kg "
    "become mg/kg, unless one is named.",
)
ANALYTES = replace(
    ANALYTE,
    label="Or analytes",
    help="Such as Pb; Zn; Cd, for a table in any layout. Units smaller than mg/kg become mg/kg.",
)
MAIN_AND_SECONDARY_ANALYTES = replace(
    ANALYTES, help="Such as Cd, or Cd; Zn with secondary ones after it, for a table in any layout."
)
DEPTH = Text(
    "DEPTH",
    "Depth, if there are several",
    "Such as 0-0.15, in metres. 'mean' weights each site's depths by their thickness.",
)
DATE = Text(
    "DATE", "Date, if there are several", "Such as 2015, 2015-06, 2014 to 2016, first or latest."
)

LAB_TABLE = LayerInput(
    "LAB_TABLE",
    "Or a laboratory's table",
    "It is joined to the samples by their numbers.",
    offers=Geometry.ANY_OR_NONE,
    holds=Content.LABORATORY_RESULTS,
    needs_fields=True,
)
LAB_FIELD = FieldName("LAB_FIELD", "Its field of results", layer="LAB_TABLE")
SAMPLE_KEY = FieldName(
    "SAMPLE_KEY",
    "Sites' sample numbers",
    "Blank is sample_no, composite or site_id, or else finds them.",
    layer="SAMPLES",
)
LAB_KEY = FieldName(
    "LAB_KEY", "Laboratory's sample numbers", "Blank finds them.", layer="LAB_TABLE"
)

ASSAY_CODES = (
    TypedList(
        "MISSING_CODES",
        "Codes for a missing value",
        "Such as -9999, -1 or ND. 'auto' takes the customary codes where they lie far from the "
        "other values, and 'none' takes none.",
        default="auto",
    ),
    Choice(
        "NEGATIVES",
        "Negative numbers are",
        "Some surveys write -5 for <5. 'auto' tells by the values.",
        default="auto",
        values=("auto", "values", "below limit"),
        is_added=True,
    ),
    Choice(
        "ZEROS",
        "Zeros are",
        "'auto' takes them as non-detects in a concentration whose other values are far above "
        "zero.",
        default="auto",
        values=("auto", "values", "below limit"),
        is_added=True,
    ),
    Text(
        "COLUMN_ROLES",
        "Table: roles of columns",
        "Such as Tiefe=depth (cm); Q=flag of As; Pb=mg/kg; Type=ignore. Blank finds them.",
    ),
)


def wanted_results(analyte: Parameter, lab_field: Parameter = LAB_FIELD) -> tuple[Parameter, ...]:
    """What chooses among a table's results, and joins a laboratory's table to the samples."""
    return (analyte, DEPTH, DATE, LAB_TABLE, lab_field, SAMPLE_KEY, LAB_KEY)


NON_DETECTS = (BELOW_LIMIT, *ASSAY_CODES)
ONE_VARIABLE = (SAMPLES, FIELD, LOG, *wanted_results(ANALYTE), *NON_DETECTS)
MAIN_VARIABLE = (SAMPLES, FIELD, LOG, *wanted_results(MAIN_AND_SECONDARY_ANALYTES), *NON_DETECTS)
SEVERAL_RESULTS = (
    *wanted_results(ANALYTES, replace(LAB_FIELD, label="Its fields of results", several=True)),
    *NON_DETECTS,
)
# A design may be given a variogram in their place.
OPTIONAL_VARIABLE = (replace(SAMPLES, required=False), *MAIN_VARIABLE[1:])

SECONDARY_SAMPLES = LayerInput(
    "SECONDARY_SAMPLES",
    "Secondary samples at other sites",
    offers=Geometry.ANY_OR_NONE,
    holds=Content.SAMPLES,
    needs_fields=True,
)
SECONDARY_FIELDS = FieldName(
    "SECONDARY_FIELDS", "Fields of those samples", layer="SECONDARY_SAMPLES", several=True
)
SECONDARY_VARIABLES = (
    FieldName("SECONDARY", "Secondary fields", layer="SAMPLES", several=True),
    SECONDARY_SAMPLES,
    SECONDARY_FIELDS,
)
