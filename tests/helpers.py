"""Making small inputs, running algorithms in real QGIS, and reading their outputs without the
plugin's own code.
"""

import functools
import inspect
import json
import os
import subprocess
from contextlib import contextmanager
from numbers import Real
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, gdal_array, ogr, osr

ROOT = Path(__file__).parents[1]
# QGIS embeds the first python3 on PATH, which must be the one in this folder.
QGIS_PROGRAMS = Path(os.environ.get("OPTISAMPLE_QGIS", "/usr"), "bin")
INSTALLER = (
    "conda install -c conda-forge " if os.environ.get("OPTISAMPLE_QGIS") else "apt install python3-"
)
UTM = (500_000.0, 10.0, 0.0, 4_100_000.0, 0.0, -10.0)


def require(module):
    """Only the oldest stack and Windows, whose scripts say so, may lack QGIS, numba or a peer."""
    if os.environ.get("OPTISAMPLE_CORE_ONLY"):
        pytest.importorskip(module)


@contextmanager
def full_disk(size):
    """The system refuses to let any file grow beyond this size, which fails a write just as a full
    disk does.
    """
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def reference(crs):
    found = osr.SpatialReference()
    found.SetFromUserInput(crs)
    found.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return found


def reproject(points, source, target):
    transformation = osr.CoordinateTransformation(reference(source), reference(target))
    return np.array(transformation.TransformPoints(np.asarray(points, float).tolist()))[:, :2]


def write_raster(
    path, values, transform=UTM, crs="EPSG:32630", no_data=None, wavelengths=None, options=()
):
    values = np.asarray(values).reshape(-1, *np.shape(values)[-2:])
    code = gdal_array.NumericTypeCodeToGDALTypeCode(values.dtype.type)
    dataset = gdal.GetDriverByName("GTiff").Create(
        str(path), *values.shape[::-1], code, list(options)
    )
    if transform:
        dataset.SetGeoTransform(transform)
    if crs:
        dataset.SetProjection(reference(crs).ExportToWkt())
    for number, layer in enumerate(values):
        band = dataset.GetRasterBand(number + 1)
        band.WriteArray(layer)
        if no_data is not None:
            band.SetNoDataValue(no_data)
        if wavelengths is not None:
            band.SetMetadataItem("wavelength", str(wavelengths[number]))
    return path


def read_raster(path):
    return gdal.Open(str(path)).ReadAsArray()


def band_names(path):
    dataset = gdal.Open(str(path))
    return [
        dataset.GetRasterBand(number + 1).GetDescription() for number in range(dataset.RasterCount)
    ]


def values_at(path, points, band=1):
    dataset = gdal.Open(str(path))
    inverse = gdal.InvGeoTransform(dataset.GetGeoTransform())
    columns, rows = (
        np.floor([gdal.ApplyGeoTransform(inverse, float(x), float(y)) for x, y in points])
        .astype(int)
        .T
    )
    return dataset.GetRasterBand(band).ReadAsArray()[rows, columns]


def write_layer(path, geometries, crs="EPSG:32630", **columns):
    """Geometries are WKT, None, or (x, y)."""
    source = ogr.GetDriverByName(
        "GPKG" if path.suffix == ".gpkg" else "ESRI Shapefile"
    ).CreateDataSource(str(path))
    shapes = [
        shape
        if shape is None
        else ogr.CreateGeometryFromWkt(
            shape if isinstance(shape, str) else f"POINT ({shape[0]:.12f} {shape[1]:.12f})"
        )
        for shape in geometries
    ]
    kind = next((shape.GetGeometryType() for shape in shapes if shape), ogr.wkbPoint)
    layer = source.CreateLayer(path.stem, reference(crs) if crs else None, kind)
    columns = {
        name: values.tolist() if isinstance(values, np.ndarray) else list(values)
        for name, values in columns.items()
    }
    for name, values in columns.items():
        layer.CreateField(
            ogr.FieldDefn(
                name, {str: ogr.OFTString, int: ogr.OFTInteger}.get(type(values[0]), ogr.OFTReal)
            )
        )
    layer.StartTransaction()
    for number, shape in enumerate(shapes):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(shape)
        for name, values in columns.items():
            if values[number] is not None:
                feature.SetField(name, values[number])
        layer.CreateFeature(feature)
    layer.CommitTransaction()
    return path


def box(left, bottom, right, top):
    return (
        f"POLYGON (({left} {bottom}, {right} {bottom}, {right} {top}, {left} {top}, "
        f"{left} {bottom}))"
    )


def read_layer(path):
    """Each field as an array, with `geometry`, and `points` for their centres."""
    source = ogr.Open(str(path))
    features = list(source.GetLayer(0))
    table = {}
    # GDAL finds a field by its name far more slowly than by its number.
    for number, name in enumerate(features[0].keys()):
        table[name] = np.array([feature.GetField(number) for feature in features])
    if any(feature.GetGeometryRef() for feature in features):
        table["geometry"] = [
            feature.GetGeometryRef() and feature.GetGeometryRef().Clone() for feature in features
        ]
        table["points"] = np.array(
            [
                shape.Centroid().GetPoint_2D() if shape else (np.nan, np.nan)
                for shape in table["geometry"]
            ]
        )
    return table


def _plain(value):
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return str(value) if isinstance(value, Path) else value


@functools.cache
def start_qgis():
    require("qgis")
    from qgis.core import QgsApplication

    import optisample

    application = QgsApplication([], False)
    application.initQgis()
    plugin = optisample.classFactory(None)
    plugin.initProcessing()
    optisample.kept_for_tests = (application, plugin)
    return application


def run(algorithm, context=None, cancel_at=None, **parameters):
    """Run in this process.

    The results gain `log` and `warnings`; a failure raises QgsProcessingException.
    """
    start_qgis()
    from qgis.core import (
        QgsApplication,
        QgsProcessingContext,
        QgsProcessingException,
        QgsProcessingFeedback,
    )

    log, warnings, fractions = [], [], []

    class Feedback(QgsProcessingFeedback):
        def pushInfo(self, text):
            log.append(text)

        def pushWarning(self, text):
            warnings.append(text)

    feedback, context = Feedback(), context or QgsProcessingContext()
    feedback.progressChanged.connect(fractions.append)
    if cancel_at is not None:
        feedback.progressChanged.connect(
            lambda percent: feedback.cancel() if percent >= cancel_at else None
        )
    instance = QgsApplication.processingRegistry().createAlgorithmById(f"optisample:{algorithm}")
    parameters = {name: _plain(value) for name, value in parameters.items()}
    is_valid, reason = instance.checkParameterValues(parameters, context)
    if not is_valid:
        raise QgsProcessingException(reason)
    results = instance.run(parameters, context, feedback, {}, False)[0]
    assert fractions == sorted(fractions), "the progress bar went backwards"
    assert not any("could not be" in warning for warning in warnings), warnings
    return {**results, "log": "\n".join(log), "warnings": "\n".join(warnings)}


def work(tool, cancel_at=np.inf, **parameters):
    """As `run`, through the tool's workflow and without QGIS. A failure raises InputError."""
    from optisample.core import workflows
    from optisample.core.progress import Progress

    log, warnings, fractions = [], [], []
    workflow, given = (
        getattr(workflows, tool),
        {name.lower(): value for name, value in parameters.items()},
    )
    inputs = {name.rstrip("_") for name in inspect.signature(workflow).parameters}
    files = {name: given.pop(name) for name in list(given) if name not in inputs}
    progress = Progress(
        fractions.append,
        log.append,
        warnings.append,
        lambda: 100 * sum(fractions[-1:]) >= cancel_at,
    )
    result = workflow(**given, progress=progress)
    written = {name.upper(): str(path) for name, path in result.write(**files).items()}
    assert (np.diff(fractions) > -1e-9).all(), "the progress bar went backwards"
    assert not any("could not be" in warning for warning in warnings), warnings
    names = [name for name in [*vars(result), "changed_share"] if hasattr(result, name)]
    figures = {
        name.upper(): value
        for name in names
        if isinstance(value := getattr(result, name), (Real, str))
    }
    return {**figures, **written, "log": "\n".join(log), "warnings": "\n".join(warnings)}


def command_line(algorithm, environment=None, **parameters):
    """Run through qgis_process. Returns the finished process."""
    require("qgis")
    name = (
        algorithm
        if str(algorithm).endswith(".model3") or ":" in algorithm
        else f"optisample:{algorithm}"
    )
    pairs = [
        f"{key}={item}"
        for key, value in parameters.items()
        for item in (value if isinstance(value, list) else [value])
    ]
    command = [ROOT / "scripts" / "qgis-process", "--json", "run", name, "--", *pairs]
    return subprocess.run(
        command,
        capture_output=True,
        text=True,
        env={**os.environ, **(environment or {})},
        timeout=300,
    )


def run_outside(algorithm, environment=None, **parameters):
    """As `run`, through qgis_process.

    Unless the environment says otherwise, the kernels must be compiled.
    """
    process = command_line(algorithm, environment, **parameters)
    assert process.returncode == 0, process.stderr
    reply = json.loads(process.stdout)
    log, warnings = ("\n".join(reply.get("log", {}).get(kind, [])) for kind in ("info", "warning"))
    assert environment or "without compiled kernels" not in warnings
    return {**reply["results"], "log": log, "warnings": warnings}


def run_desktop(folder, driver, plugins="processing=true"):
    """What a script of `tests/` found in the real desktop, whose profile and temporary files are in
    `folder`.
    """
    if not (settings := folder / "profiles/default/QGIS/QGIS3.ini").exists():
        settings.parent.mkdir(parents=True)
        settings.write_text(
            f"[PythonPlugins]\n{plugins}\n[qgis]\ncheckVersion=false\n[fonts]\ndownloadMissingFonts=false\n[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n"
        )
    (folder / "temporary").mkdir(exist_ok=True)
    (folder / "outcomes.json").unlink(missing_ok=True)
    environment = {**os.environ, "PATH": f"{QGIS_PROGRAMS}:/usr/bin:/bin", "QT_QPA_PLATFORM": "xcb"}
    modules = [
        str(ROOT / "tests"),
        *filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep)),
    ]
    environment |= {
        "OPTISAMPLE_DESKTOP_FOLDER": str(folder),
        "PYTHONPATH": os.pathsep.join(modules),
    }
    del environment["QGIS_CUSTOM_CONFIG_PATH"]
    command = [
        "xvfb-run",
        "-n",
        str(100 + os.getpid() % 9000),
        "-a",
        "-s",
        "-screen 0 1400x1300x24",
    ]
    command += [
        "env",
        f"TMPDIR={folder / 'temporary'}",
        "qgis",
        "--nologo",
        "--profiles-path",
        folder,
    ]
    process = subprocess.run(
        [*command, "--code", ROOT / "tests" / driver],
        env=environment,
        capture_output=True,
        timeout=420,
    )
    assert not (folder / "error.txt").exists(), (folder / "error.txt").read_text()
    assert (folder / "outcomes.json").exists(), process.stderr
    return json.loads((folder / "outcomes.json").read_text())


def grid_region(weights, cell_size=10.0, **options):
    """A region from the positive cells of an array."""
    from optisample.core.design.region import Region

    rows, columns = np.nonzero(weights > 0)
    options.setdefault("allowed", np.ones(len(rows), bool))
    return Region(
        np.column_stack([columns, -rows]) * cell_size,
        weights[rows, columns].astype(float),
        cell_size=cell_size,
        **options,
    )


def smooth_field(seed, shape, smoothness=4.0):
    from scipy.ndimage import gaussian_filter

    values = gaussian_filter(np.random.default_rng(seed).normal(size=shape), smoothness)
    return (values - values.mean()) / values.std()


MODELS = [
    "0.1 Nug + 0.9 Sph(150)",
    "0.05 Nug + 0.5 Exp(60)",
    "0.02 Nug + 1 Gau(70)",
    "0.1 Nug + 0.004 Lin(0)",
    "0.1 Nug + 1 Mat(40, kappa=1.5)",
    "1 Mat(60, kappa=0.8)",
    "0.1 Nug + 0.4 Sph(60) + 0.6 Sph(250)",
    "0.1 Nug + 1 Exp(90, 60, 0.4)",
]


def semivariance(text, lags):
    """gstat's formulas, written out apart from the plugin's."""
    import re

    from scipy.special import gamma, kv

    total = 0
    for sill, kind, arguments in re.findall(r"([\d.]+) (\w+)\(?([^)+]*)", text):
        numbers = [float(number) for number in re.findall(r"[\d.]+", arguments)] or [0]
        angle, ratio = (np.radians(numbers[1]), numbers[2]) if len(numbers) == 3 else (0, 1)
        distance = np.hypot(
            lags @ [np.sin(angle), np.cos(angle)], lags @ [np.cos(angle), -np.sin(angle)] / ratio
        )
        h, kappa = (
            np.maximum(distance / (numbers[0] or 1), 1e-30),
            numbers[-1] if kind == "Mat" else 1,
        )
        shapes = {
            "Nug": lambda h: 1,
            "Sph": lambda h: np.where(h < 1, 1.5 * h - 0.5 * h**3, 1),
            "Exp": lambda h: 1 - np.exp(-h),
            "Gau": lambda h: 1 - np.exp(-(h**2)),
            "Lin": lambda h: h,
        }
        shape = (
            1 - 2 ** (1 - kappa) / gamma(kappa) * h**kappa * kv(kappa, h)
            if kind == "Mat"
            else shapes[kind](h)
        )
        total = total + float(sill) * shape * (distance > 0)
    return total


def direct_kriging(text, points, terms, targets, target_terms):
    """Weights as (points, targets), and variances, from the system in its variogram form."""
    matrix = np.block(
        [
            [semivariance(text, points[:, None] - points), terms],
            [terms.T, np.zeros((terms.shape[1],) * 2)],
        ]
    )
    sides = np.vstack([semivariance(text, points[:, None] - targets), target_terms.T])
    solution = np.linalg.solve(matrix, sides)
    return solution[: len(points)], (solution * sides).sum(axis=0)


def simulate(text, count, seed, side=300.0):
    """A Gaussian field at random points."""
    random = np.random.default_rng(seed)
    points = random.uniform(0, side, (count, 2))
    covariance = semivariance(text, np.array([1e9, 1e9])) - semivariance(
        text, points[:, None] - points
    )
    return points, np.linalg.cholesky(covariance) @ random.normal(size=count)


def mixed_image(seed, bands=6, shape=(70, 90), sources=3, noise=0.05):
    """Smooth sources mixed into bands, and the same with independent noise."""
    random = np.random.default_rng(seed)
    fields = np.array([smooth_field(100 * seed + source, shape) for source in range(sources)])
    clean = 10 + np.tensordot(random.normal(size=(bands, sources)), fields / fields.std(), 1)
    return clean, clean + random.normal(0, noise, clean.shape)


def two_dates(seed, shape=(70, 90)):
    """Four bands at two dates, in other units. Rows 10 to 29 of columns 20 to 39 changed."""
    clean, before = mixed_image(seed, 4, shape, 4)
    after = clean + np.random.default_rng(seed + 999).normal(0, 0.05, clean.shape)
    after[:, 10:30, 20:40] += np.array([1.0, -1.0, 0.5, 0.0])[:, None, None]
    return before, 3 * after + 7
