"""Reading rasters in blocks, with scale, offset and every kind of no-data applied."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array

from ...errors import InputError
from ...imagery.blocks import BLOCK_VALUES, Window, plan_windows, stream
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ...options.choices import SHADE_EXTRAS, UNMIXING_EXTRAS
from ...progress import Progress
from ...runtime.limits import require_memory
from ..files.gdal_calls import gdal_errors, memory_folder, require_driver
from ..tables.text import parse_number
from ..tables.typed import parse_band_list
from .datasets import DatasetValues, forget_blocks
from .envi import Header, RawFile, find_data_file, find_header
from .fill import is_fill, is_transparency, patches, suspects

_GEOREFERENCING = ("map info", "projection info", "coordinate system string")
_SPATIAL_AXIS = re.compile(
    r"[xy]|lat(itude)?|lon(gitude)?|(north|east)ing|(row|line|col(umn)?|sample)s?|\w+track"
)
# Where QGIS draws a raster that has no georeferencing.
_PIXEL_TRANSFORM = (0.0, 1.0, 0.0, 0.0, 0.0, -1.0)


class Raster:
    """An open raster: ENVI by its data file or header, or anything that GDAL reads. `crs` overrides the file's own."""

    def __init__(self, source: str | Path, crs: str = "") -> None:
        opened: Any = source if isinstance(source, gdal.Dataset) else None
        path = Path(opened.GetDescription() if opened else source)
        if path.suffix.lower() == ".hdr" and path.is_file():
            source = path = find_data_file(path)
        self.source, self.name = str(source), path.name
        # A GDAL dataset serves one thread at a time.
        self._lock = Lock()
        self.dataset, self.header, self._raw = (
            (opened, None, None) if opened else _open(self.source)
        )
        self._values = self._raw or DatasetValues(self.dataset)
        self.count = self._raw.shape[0] if self._raw else self.dataset.RasterCount
        self.files = _files(self.dataset) + ([path, self.header.path] if self.header else [])
        self.grid = self._read_grid()
        if crs:
            self.grid = replace(self.grid, crs=crs)
        self._notes, self._progress, self._fills = (
            list[str](),
            Progress().quiet(),
            dict[tuple[int, float], bool](),
        )
        self._read_band_items()
        # For each band, further ranges of values to take as no-data, such as those set in a layer's properties.
        self.extra_no_data: dict[int, list[tuple[float, float]]] = {}

    def _read_grid(self) -> Grid:
        dataset = self.dataset
        rows, columns = (
            self._raw.shape[1:] if self._raw else (dataset.RasterYSize, dataset.RasterXSize)
        )
        transform, crs = _georeferencing(dataset)
        if transform is None and self.header is not None and "map info" in self.header.items:
            transform, crs = _header_georeferencing(self.header)
        if (
            transform is None
            and dataset is not None
            and (dataset.GetGCPCount() or dataset.GetMetadata("RPC"))
        ):
            raise InputError(
                f"'{self.name}' is placed by control points only. Warp it to a map grid first."
            )
        grid = Grid(rows, columns, transform or _PIXEL_TRANSFORM, crs if transform else "")
        if not (np.isfinite(grid.transform).all() and np.linalg.det(grid.matrix) != 0):
            raise InputError(
                f"The cells of '{self.name}' have no size. Correct its georeferencing."
            )
        return grid

    def _read_band_items(self) -> None:
        self.bands = (
            [self.dataset.GetRasterBand(number + 1) for number in range(self.count)]
            if self.dataset
            else []
        )
        self.band_names = [band.GetDescription() for band in self.bands] or [""] * self.count
        self._no_data = [band.GetNoDataValue() for band in self.bands] or [None] * self.count
        self._scales = np.array(
            [band.GetScale() or 1.0 for band in self.bands] or [1.0] * self.count
        )
        self._offsets = np.array(
            [band.GetOffset() or 0.0 for band in self.bands] or [0.0] * self.count
        )
        self._shown_as = list(zip(self._offsets, self._scales))
        self._find_alpha()
        if self.header is not None:
            header = self.header
            if len(header.words("band names")) == self.count:
                self.band_names = header.words("band names")
            if (ignored := header.number("data ignore value")) is not None:
                self._no_data = [
                    ignored if value is None or self._raw else value for value in self._no_data
                ]
            if (gains := header.numbers("data gain values", self.count)) is not None:
                self._scales = gains
            if (offsets := header.numbers("data offset values", self.count)) is not None:
                self._offsets = offsets
            # Some writers give the same factor both ways; it is applied once.
            factor = header.number("reflectance scale factor") or 1.0
            if not np.allclose(self._scales * factor, 1.0):
                self._scales, self._offsets = self._scales / factor, self._offsets / factor
        types = (
            [self._raw.dtype]
            if self._raw
            else [gdal_array.GDALTypeCodeToNumericTypeCode(band.DataType) for band in self.bands]
        )
        if any(stored is None or np.dtype(stored).kind == "c" for stored in types):
            raise InputError(f"'{self.name}' holds complex numbers. Convert it to amplitude first.")
        self.dtype = np.result_type(np.float32, *set(types))

    def _find_alpha(self) -> None:
        called = [band.GetColorInterpretation() == gdal.GCI_AlphaBand for band in self.bands] or [
            False
        ] * self.count
        self.is_alpha = np.array(
            [
                is_called and self.count > 1 and is_transparency(self._sample(at), self._sample(0))
                for at, is_called in enumerate(called)
            ]
        )
        for band in np.flatnonzero(called & ~self.is_alpha):
            self._notes.append(
                f"Band {band + 1} of '{self.name}' is marked as transparency, but holds data, and is used as that."
            )
        self._mask_owners = _mask_owners(self.bands)

    def _sample(self, band: int) -> Array:
        """Stored values from across a band."""
        with (
            self._lock,
            gdal_errors(f"Cannot read '{self.name}', which may be truncated or damaged"),
        ):
            return np.concatenate(
                [
                    self._values.read(np.array([band]), window).ravel()
                    for window in patches(self.grid.shape)
                ]
            )

    def report_to(self, progress: Progress) -> None:
        """Warn of what has been assumed, and of whatever is found later."""
        self._progress = progress
        for note in self._notes:
            progress.warn(note)

    def may_hold(self, window: Window) -> bool:
        """False where a mosaic has no file."""
        return not isinstance(self._values, DatasetValues) or self._values.may_hold(window)

    @cached_property
    def stored_block(self) -> tuple[int, int]:
        """Rows and columns. A virtual raster's own blocks are nominal: those of its first source count."""
        if self._raw:
            return 1, self.grid.columns
        dataset = self.dataset
        if dataset.GetDriver().ShortName == "VRT":
            sources = [
                file for file in self.files if file.suffix.lower() != ".vrt" and file.is_file()
            ]
            with suppress(InputError, IndexError):
                dataset = _open(str(sources[0]))[0] or dataset
        columns, rows = dataset.GetRasterBand(1).GetBlockSize()
        return rows, self.grid.columns if columns >= dataset.RasterXSize else columns

    def read(self, bands: Array, window: Window) -> Array:
        """Floats as (bands, rows, columns), each NaN where its own band has no data. Bands count from 0."""
        down, across = window
        area = (
            int(across.start),
            int(down.start),
            int(across.stop - across.start),
            int(down.stop - down.start),
        )
        with (
            self._lock,
            gdal_errors(f"Cannot read '{self.name}', which may be truncated or damaged"),
        ):
            stored = self._values.read(bands, window)
            owners = {self._mask_owners[band] for band in bands if band in self._mask_owners}
            masks = {
                owner: self.bands[owner].GetMaskBand().ReadAsArray(*area) == 0 for owner in owners
            }
            forget_blocks(self.bands if masks else [])
            alpha = (
                self._values.read(np.flatnonzero(self.is_alpha), window)
                if self.is_alpha.any()
                else None
            )
        values = np.empty(stored.shape, self.dtype)
        for layer, own, band in zip(values, stored, bands):
            layer[...] = own
            self._clear_fill(layer, own, band)
            self._finish_layer(layer, band, masks)
        if alpha is not None:
            values[:, (alpha == 0).any(axis=0)] = np.nan
        return values

    def _clear_fill(self, layer: Array, stored: Array, band: int) -> None:
        declared = self._no_data[band]
        for code in suspects(stored) if stored.itemsize > 1 and not self.is_alpha[band] else ():
            if declared is not None and (code == declared or min(abs(code), abs(declared)) > 1e30):
                continue
            if any(low <= code <= high for low, high in self.extra_no_data.get(band, ())):
                continue
            if (band, code) not in self._fills:
                self._fills[band, code] = is_fill(code, partial(self._sample, band))
            if self._fills[band, code]:
                layer[stored == code] = np.nan
                self._progress.warn(
                    f"'{self.name}' holds the fill value {code:g}, which it does not declare. It is taken as no-data."
                )

    def _finish_layer(self, layer: Array, band: int, masks: dict[int, Array]) -> None:
        no_data = self._no_data[band]
        if no_data is not None and not np.isnan(no_data):
            # The extremes of float32 are often written with too few digits to match exactly.
            missing = (
                np.abs(layer) > 1e30 if abs(no_data) > 1e30 else layer == layer.dtype.type(no_data)
            )
            if layer.dtype == float and no_data % 1:
                # A file converted to double precision keeps the value as it was rounded before.
                missing |= layer == np.float32(no_data)
            if missing.any():
                layer[missing] = np.nan
        for span in self.extra_no_data.get(band, ()):
            # QGIS means the values that it shows, after GDAL's scale and offset.
            offset, scale = self._shown_as[band] if self.bands else (0, 1)
            low, high = sorted((end - offset) / scale for end in span)
            layer[(layer >= layer.dtype.type(low)) & (layer <= layer.dtype.type(high))] = np.nan
        if band in self._mask_owners:
            layer[masks[self._mask_owners[band]]] = np.nan
        if self._scales[band] != 1:
            layer *= self._scales[band]
        if self._offsets[band] != 0:
            layer += self._offsets[band]

    def is_stored_zero(self, block: Array, bands: Array) -> Array:
        """Where the file holds 0, which an offset would otherwise disguise as data."""
        return np.asarray(block == self._offsets[bands].astype(block.dtype)[:, None, None])

    def image(self, bands: Sequence[int] | Array, zero_is_no_data: bool = False) -> RasterImage:
        for band in bands:
            if not 0 <= band < self.count:
                raise InputError(
                    f"There is no band {band + 1} in '{self.name}': its bands run from 1 to {self.count}."
                )
        return RasterImage(self, np.asarray(bands, int), zero_is_no_data)

    def read_band(self, band: int, progress: Progress | None = None) -> Array:
        """One whole band, counted from 0."""
        require_memory(
            24.0 * self.grid.size, f"Reading '{self.name}'", "Clip it or use larger cells."
        )
        values = np.empty(self.grid.shape, self.dtype)
        for window, block in stream(self.image([band]), progress or Progress()):
            values[window] = block[0]
        return values


@dataclass(frozen=True)
class RasterImage:
    """Some bands of a raster, as an `Image`."""

    raster: Raster
    bands: Array
    zero_is_no_data: bool = False
    budget: int = BLOCK_VALUES

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.bands), *self.raster.grid.shape

    def windows(self) -> Sequence[Window]:
        # A file that keeps each pixel's bands together is read whole, however few of them are wanted.
        depth = max(len(self.bands), self.raster.count // 3, 8)
        return plan_windows((depth, *self.raster.grid.shape), self.raster.stored_block, self.budget)

    def read(self, window: Window) -> Array:
        block = self.raster.read(self.bands, window)
        invalid = ~np.isfinite(block).all(axis=0)
        # The first band clears most blocks of zeros.
        if self.zero_is_no_data and self.raster.is_stored_zero(block[:1], self.bands[:1]).any():
            invalid |= self.raster.is_stored_zero(block, self.bands).all(axis=0)
        if invalid.any():
            block[:, invalid] = np.nan
        return block


@dataclass(frozen=True)
class RasterBand:
    """One band, counted from 0."""

    raster: Raster
    band: int

    @property
    def name(self) -> str:
        """The file's name, or in a file of several bands the band's. A model's temporary file goes by its band too."""
        stem, own = Path(self.raster.name).stem, self.raster.band_names[self.band]
        if self.raster.count == 1:
            return own if own and stem.isupper() else stem
        return own or f"{stem} band {self.band + 1}"


def without_unmixing_extras(sources: Sequence[RasterBand], count: int) -> list[RasterBand]:
    """Less the last `count` bands of any raster of abundances."""
    return [
        source
        for source in sources
        if source.raster.band_names[-2:] not in (UNMIXING_EXTRAS, SHADE_EXTRAS)
        or source.band < source.raster.count - count
    ]


def pair_bands(
    rasters: Sequence[Raster], numbers: str, every_band: bool = False
) -> list[RasterBand]:
    """A typed band for each raster, one for all, or several of a single raster."""
    if not rasters or not numbers.strip():
        return [
            RasterBand(raster, band)
            for raster in rasters
            for band in range(raster.count if every_band else 1)
        ]
    bands = parse_band_list(numbers, max(raster.count for raster in rasters))
    if (len(rasters) > 1 and len(bands) not in (1, len(rasters))) or not bands:
        raise InputError(
            f"There are {len(rasters)} rasters and {len(bands)} bands. Give one band for each, or one for all."
        )
    pairs = [
        (rasters[at % len(rasters)], bands[at % len(bands)] - 1)
        for at in range(max(len(rasters), len(bands)))
    ]
    return [RasterBand(raster, int(raster.image([band]).bands[0])) for raster, band in pairs]


def _open(source: str) -> tuple[Any, Header | None, RawFile | None]:
    """GDAL's view of the file where it has one, the ENVI header if any, and the raw values if they are plain ENVI."""
    path = Path(source)
    dataset: Any = None
    failure = InputError(f"Cannot open '{source}' as a raster.")
    try:
        with gdal_errors(f"Cannot open '{source}' as a raster"):
            dataset = gdal.Open(source)
    except InputError as error:
        failure = error
    is_other_format = dataset is not None and dataset.GetDriver().ShortName not in ("ENVI", "EHdr")
    header = (
        find_header(path) if path.is_file() and (is_other_format or not _is_tiff(path)) else None
    )
    if header is not None and is_other_format:
        # A header left beside a converted copy describes the original, perhaps with other bands or another scale.
        describes_it = (
            "tiff" in header.items.get("file type", "").lower()
            and header.number("bands") == dataset.RasterCount
        )
        header = header if describes_it else None
    if header is not None and header.is_library:
        raise InputError(f"'{path.name}' is a spectral library, not an image.")
    if header is not None and any(map(parse_number, header.words("minor frame offsets"))):
        raise InputError(
            f"'{path.name}' has minor frame offsets, which GDAL cannot read. Save it again from ENVI without."
        )
    is_packed = header is not None and (
        header.number("file compression")
        or any(map(parse_number, header.words("major frame offsets")))
    )
    if header is not None and not is_other_format and not is_packed:
        raw = RawFile(path, header)
        agrees = (
            dataset is not None
            and (dataset.RasterCount, dataset.RasterYSize, dataset.RasterXSize) == raw.shape
        )
        return dataset if agrees and dataset.GetDriver().ShortName == "ENVI" else None, header, raw
    if dataset is None:
        raise failure
    if dataset.RasterCount == 0:
        raise InputError(
            f"'{path.name}' is a container. Add one of its subdatasets to QGIS, and pick that layer."
        )
    if _has_doubtful_axes(dataset):
        raise InputError(
            f"The axes of '{path.name}' cannot be told: nothing says which are the rows, the columns and the bands. "
            "Use the provider's own product, or convert it to GeoTIFF or ENVI with the provider's software."
        )
    return dataset, header, None


def _has_doubtful_axes(dataset: Any) -> bool:
    """GDAL takes an array's first axis for its bands, whatever it is."""
    driver = dataset.GetDriver().ShortName
    is_wrapped = driver == "VRT" and re.search(
        r">(NETCDF|HDF5):", "".join(dataset.GetMetadata("xml:VRT") or [])
    )
    if not (is_wrapped or driver in ("netCDF", "HDF5", "HDF5Image")) or dataset.RasterCount < 2:
        return False
    first = (dataset.GetMetadataItem("NETCDF_DIM_EXTRA") or "").strip("{}").lower()
    return _georeferencing(dataset)[0] is None or bool(_SPATIAL_AXIS.fullmatch(first))


def _mask_owners(bands: Sequence[Any]) -> dict[int, int]:
    """For each band with a mask beyond no-data and alpha, the first band that has the same mask."""
    flags = [band.GetMaskFlags() for band in bands]
    shared = [number for number, flag in enumerate(flags) if flag & gdal.GMF_PER_DATASET]
    return {
        number: shared[0] if flag & gdal.GMF_PER_DATASET else number
        for number, flag in enumerate(flags)
        if flag not in (gdal.GMF_ALL_VALID, gdal.GMF_NODATA) and not flag & gdal.GMF_ALPHA
    }


def _is_tiff(path: Path) -> bool:
    return path.suffix.lower() in (".tif", ".tiff", ".vrt")


def _files(dataset: Any) -> list[Path]:
    """The files behind a dataset. Opening a virtual raster's sources also shows up any that is truncated."""
    files = [Path(name) for name in (dataset.GetFileList() or [])] if dataset is not None else []
    if dataset is not None and dataset.GetDriver().ShortName == "VRT":
        own = Path(dataset.GetDescription())
        for source in [file for file in files if file != own and file.is_file()]:
            if source.suffix.lower() == ".vrt" or (
                not _is_tiff(source) and find_header(source) is not None
            ):
                files += _files(_open(str(source))[0])
    return files


def _georeferencing(dataset: Any) -> tuple[tuple[float, ...] | None, str]:
    if dataset is None:
        return None, ""
    transform = tuple(dataset.GetGeoTransform())
    return None if transform == (0, 1, 0, 0, 0, 1) else transform, dataset.GetProjection()


def _header_georeferencing(header: Header) -> tuple[tuple[float, ...] | None, str]:
    """GDAL's reading of the map items alone, for a header that it could not read as a whole."""
    require_driver(header.path.name, "ENVI")
    lines = ["ENVI", "samples = 1", "lines = 1", "bands = 1", "data type = 1", "interleave = bsq"]
    lines += [
        f"{name} = {{{' '.join(header.items[name].split())}}}"
        for name in _GEOREFERENCING
        if name in header.items
    ]
    with (
        memory_folder() as folder,
        gdal_errors(f"Cannot read the map info in '{header.path.name}'"),
    ):
        gdal.FileFromMemBuffer(f"{folder}/cell.hdr", "\n".join([*lines, ""]).encode())
        gdal.FileFromMemBuffer(f"{folder}/cell.img", bytes(8))
        return _georeferencing(gdal.Open(f"{folder}/cell.img"))
