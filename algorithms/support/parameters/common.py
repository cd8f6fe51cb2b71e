"""Parameters that several algorithms share, so that they mean the same everywhere."""

from __future__ import annotations

from typing import Any

from .kinds import (
    ANY_GEOMETRY,
    POINTS,
    Setting,
    band,
    boundary,
    features,
    file,
    layer_output,
    number_result,
    raster,
    raster_or_polygons,
    report_output,
)

LIBRARY_FORMATS = "ENVI .sli, USGS, ASTER or ECOSTRESS text, ENVI plot text, CSV, .asd, .sed, .sig, or a folder of them."
IMAGE_FORMATS = "ENVI, GeoTIFF or VRT; or as downloaded: EMIT, EnMAP, PRISMA, AVIRIS-3, Tanager, NEON, Sentinel-2 or Landsat."


def clouds() -> Any:
    explanation = "For a sensor's own product: leave out what it flags as cloud, cirrus or shadow, or keep it."
    return Setting("CLOUDS", "Clouds", explanation, is_added=True)


def cube(label: str = "Hyperspectral image", optional: bool = False) -> list[Any]:
    return [
        raster("INPUT", label, IMAGE_FORMATS, optional),
        clouds(),
        file(
            "WAVELENGTH_FILE",
            "Wavelength file",
            "For an image that does not say its wavelengths: an ENVI header, or text with a wavelength, "
            "and perhaps a band width, for each band.",
        ),
    ]


def library_spectra(label: str, name_label: str, optional: bool) -> list[Any]:
    naming = (
        "The whole name or a part: 'Browse a spectral library' lists them. Of several samples of one mineral, the one "
        "that fits the image best is used."
    )
    return [
        file("LIBRARY", label, LIBRARY_FORMATS, optional),
        Setting("SPECTRUM", name_label, naming),
    ]


def compared_wavelengths() -> Any:
    return Setting(
        "WAVELENGTHS",
        "Wavelengths to compare (nm)",
        "Ranges such as 1970-2468 or 500-1200, 2100-2300. Blank is all bands. 'auto' is where the mineral absorbs, "
        "and all bands for anything that is no mineral.",
    )


def references(name_label: str) -> list[Any]:
    outcrops = "The mean of the pixels under known outcrops, in place of a library."
    rivals = (
        "auto: with blank thresholds, ground is a mineral only where it fits better than the built-in minerals and "
        "the rest of the library. none: thresholds alone decide, and a blank one keeps a share of the pixels."
    )
    return [
        Setting(
            "MINERAL",
            "Mineral",
            "A built-in model, which needs no library. With 'none', give a library or features in its place.",
            is_added=True,
        ),
        *library_spectra("Or a spectral library", name_label, optional=True),
        features("REFERENCE", "Or the image under these features", ANY_GEOMETRY, outcrops),
        compared_wavelengths(),
        Setting("RIVALS", "Rivals", rivals, is_added=True),
    ]


def weighting() -> list[Any]:
    return [
        Setting(
            "WEIGHTING",
            "Weighting",
            "binary: every pixel within the angle counts alike. scaled: closer matches count more. "
            "combined: a pixel must also show the mineral's absorption features.",
        ),
        Setting(
            "SAM_THRESHOLD", "Largest spectral angle (radians)", "Blank lets the rivals decide."
        ),
        Setting(
            "SFF_THRESHOLD",
            "Least feature fit",
            "Blank lets the rivals decide. Used by 'combined' only.",
        ),
        Setting(
            "SAM_SHARE", "Share of the angle in a combined weight", "The feature fit has the rest."
        ),
        least_patch(),
    ]


def least_patch() -> Any:
    return Setting(
        "MIN_PATCH",
        "Smallest patch to keep (cells)",
        "Smaller patches are taken for noise. 0 keeps all.",
    )


def site_count() -> Any:
    return Setting("N_SAMPLES", "Number of new sites", "Exactly this many are placed.")


def study_area() -> Any:
    return boundary(
        "STUDY_AREA", "Study area", "The ground to be represented. Blank is every cell with data."
    )


def constraints() -> list[Any]:
    return [
        study_area(),
        features(
            "EXISTING",
            "Sites already sampled",
            POINTS,
            "They count towards the design, and never move.",
        ),
        features(
            "EXCLUDE",
            "Keep sites off these features",
            ANY_GEOMETRY,
            "That ground is still represented.",
        ),
        Setting("EXCLUDE_BUFFER", "Buffer round those features (m)"),
        features(
            "ACCESS",
            "Keep sites near these features",
            ANY_GEOMETRY,
            "Roads, tracks, or land that you may enter.",
        ),
        Setting(
            "ACCESS_DISTANCE",
            "Furthest from those features (m)",
            "With polygons, 0 keeps sites inside them.",
        ),
        Setting(
            "MIN_DISTANCE",
            "Least spacing between sites (m)",
            "It also holds from the sites already sampled.",
        ),
        raster(
            "COST",
            "Cost of a site",
            "In any unit, such as hours. Cells without a cost take no site.",
            optional=True,
        ),
        Setting("BUDGET", "Budget for all new sites", "In the unit of the cost."),
    ]


def seed() -> Any:
    return Setting("SEED", "Random seed", "The same inputs and seed give the same result.")


def search() -> list[Any]:
    automatic = "Blank is automatic, which is nearly always best."
    return [
        Setting("EFFORT", "Search effort", "More effort gives a slightly better design."),
        seed(),
        Setting(
            "START_TEMPERATURE",
            "Annealing: start temperature",
            f"In the criterion's units. {automatic}",
        ),
        Setting("COOLING_FACTOR", "Annealing: cooling factor", automatic),
        Setting("MOVES_PER_TEMPERATURE", "Annealing: moves at each temperature", automatic),
        Setting("MOVES_WITHOUT_CHANGE", "Annealing: most moves without change", automatic),
    ]


def design_outputs(objective: str, label: str = "Sampling sites") -> list[Any]:
    return [
        layer_output("OUTPUT", label, POINTS),
        report_output(),
        number_result("OBJECTIVE", objective),
    ]


def site_outputs(objective: str, label: str = "Sampling sites") -> list[Any]:
    return [
        Setting("BACKUP_DISTANCE", "Least distance of a backup (m)", "Blank is two cells."),
        *design_outputs(objective, label),
        layer_output("BACKUPS", "Backup sites", POINTS, by_default=False),
        number_result("TOTAL_COST", "Cost of the new sites"),
    ]


def coverage_outputs() -> list[Any]:
    return [
        *site_outputs("Weighted distance summed and divided by all valid cells"),
        number_result("MEAN_DISTANCE", "Weighted mean distance to the nearest site (m)"),
    ]


def band_choice() -> list[Any]:
    return [
        Setting("BANDS", "Bands to use (blank: all)", "Numbers such as 1, 4-6."),
        Setting("WAVELENGTHS", "Or wavelengths to use (nm)", "Ranges such as 500-900, 1550-1750."),
    ]


def statistics_mask() -> Any:
    return raster_or_polygons(
        "MASK", "Mask for the statistics", True, "Polygons, or a raster that is above 0."
    )


def image_noise() -> Any:
    explanation = "For MNF. 'quadratic' and 'median' mistake least fine detail for noise."
    return Setting("NOISE", "Noise estimate", explanation)


def segmenting() -> list[Any]:
    return [
        Setting("N_CLASSES", "Number of classes (0: automatic)"),
        Setting("BETA", "Smoothing, β", "How much a pixel's neighbours count. 0 is plain k-means."),
        least_patch(),
        Setting("MAX_CLASSES", "Most classes that BIC may choose"),
        Setting("ITERATIONS", "Most iterations"),
    ]


def allocation() -> list[Any]:
    return [
        Setting("MIN_PER_CLASS", "Least sites in each stratum", "Existing sites count."),
        Setting("SKIP_CLASSES", "Classes to skip", "Such as 1, 4: water, roads or bare fields."),
        Setting(
            "ALLOCATION",
            "Share the sites among strata by",
            "variance: area times standard deviation. proportional: area. equal: the same for each.",
        ),
        Setting("EDGE_MARGIN", "Margin from stratum edges (m)"),
        Setting(
            "PROBABILITY",
            "Random sample, for error bars",
            "A probability sample: one random cell in each of a stratum's compact zones.",
        ),
        Setting(
            "COMPOSITES",
            "Composite samples in each stratum",
            "Cuts zones of equal area, and draws one increment from every zone for each composite. The number of sites "
            "counts increments. Three or more give an error bar.",
            is_added=True,
        ),
    ]


def cell_size(explanation: str) -> Any:
    return Setting("CELL_SIZE", "Cell size (m)", explanation)


def strata(label: str = "Strata (class raster or polygons)") -> list[Any]:
    return [
        raster_or_polygons("STRATA", label, optional=True),
        class_field("STRATA_FIELD", "Strata: class field, by name"),
    ]


def class_field(name: str, label: str) -> Setting:
    """It is typed, since QGIS 3.22 crashes on a list of fields whose layer may be a raster."""
    return Setting(
        name,
        label,
        "For polygons. Blank makes each one a class. A wrong name is answered with the list.",
    )


def reflectance_scale() -> Any:
    return Setting(
        "SCALE",
        "Image value for a reflectance of 1",
        "Often 10000. Leave it blank if the image is from 0 to 1, or its header gives the scale.",
    )


def optional_weights() -> list[Any]:
    return [
        raster("WEIGHTS", "Weights", "For the distance criterion.", optional=True),
        band("BAND", "Band of the weights", "WEIGHTS"),
    ]
