"""A sensor's product as a raster, with its clouds masked."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
from osgeo import gdal

from ...errors import InputError
from ...imagery.blocks import Window
from ...numerics.arrays import Array
from ...progress import Progress
from ...runtime.cancelling import answers_cancel
from ...words import by_count
from ..files.archives import check_packed_file
from ..products.finding import find_product, is_part
from ..products.product import CLEAR, CLOUD, OUTSIDE, Product
from .encoding import BandEncoding
from .reader import Raster

_MUCH_CLOUD = 0.25
_QUALITY_BANDS = {"AOT", "CLD", "SCL", "SNW", "WVP"}
_STORED_BAND = re.compile(r"_02_T\d_SR_B\d|T\d\d[A-Z]{3}_\d{8}T\d{6}_B\w\w", re.IGNORECASE)


class SceneRaster(Raster):
    """A whole product, read as a raster of reflectance.

    With `is_widened`, the user named only some of its bands, which were numbered otherwise.
    """

    def __init__(self, source: str, product: Product, is_widened: bool = False) -> None:
        self.product = product
        self.is_widened = is_widened
        self.keeps_clouds = False
        self.source = source
        self.files = list(product.files)
        if not is_widened and Path(source).exists():
            self.name = Path(source.replace('"', "")).name
        elif len(product.files) == 1:
            self.name = Path(product.files[0]).name
        else:
            self.name = product.title
        self.grid = product.grid
        self.count = len(product.wavelengths)
        self.dtype = np.dtype(np.float32)
        self.stored_block = product.block
        self.band_names = list(product.band_names)
        if not self.band_names:
            self.band_names = [f"{centre:.1f} nm" for centre in product.wavelengths]
        # The product reads and decodes its own files, so these have nothing to say.
        self.dataset = None
        self.header = None
        self.bands = []
        self.extra_no_data = {}
        self.unticked_no_data = set()
        self.is_alpha = np.zeros(self.count, bool)
        self._encoding = BandEncoding([], self.count)
        self._is_masked: Array | None = None

    @answers_cancel
    def report_to(self, progress: Progress) -> None:
        """Describe the product, give its warnings, and read its cloud mask."""
        product = self.product
        n_good = product.is_good.sum()
        progress.info(
            f"'{self.name}' is {product.title}: "
            f"{self.count} {by_count(self.count, 'band', 'bands')}, "
            f"of which {n_good} {by_count(n_good, 'is', 'are')} good."
        )
        for note in product.notes:
            progress.warn(note)
        if self.unticked_no_data or any(self.extra_no_data.values()):
            progress.warn(
                f"'{self.name}' is read as a whole product, with the product's own no-data. What "
                "the layer's properties say of no-data is not used."
            )
        self._is_masked = _masked_cells(product, self.name, self.keeps_clouds, progress)

    def may_hold(self, window: Window) -> bool:
        return True

    def read(self, bands: Array, window: Window) -> Array:
        values = self.product.read(np.asarray(bands), window)
        if self._is_masked is not None and self._is_masked[window].any():
            np.copyto(values, np.nan, where=self._is_masked[window])
        return values


class MaskedPart(Raster):
    """Some bands of a product, as they are stored, less its clouds and fill."""

    _is_masked: Array | None = None

    @answers_cancel
    def mask(self, keeps_clouds: bool, progress: Progress) -> None:
        try:
            product = find_product(self.source)
        except InputError:
            progress.warn(
                f"'{self.name}' is without the rest of its product, so its clouds are not masked."
            )
            return
        if product is not None and product.grid.shape == self.grid.shape:
            self._is_masked = _masked_cells(product, product.title, keeps_clouds, progress)

    def read(self, bands: Array, window: Window) -> Array:
        values = super().read(bands, window)
        if self._is_masked is not None:
            np.copyto(values, np.nan, where=self._is_masked[window])
        return values


def _masked_cells(
    product: Product, name: str, keeps_clouds: bool, progress: Progress
) -> Array | None:
    """The cells that are cloud or fill, or None if no mask is to be applied."""
    if keeps_clouds:
        progress.info("Clouds are kept.")
        return None
    if product.lacking:
        if product.sky:
            consequence = "Some clouds may remain"
        else:
            consequence = "Clouds are not masked, and sites may land on them"
        progress.warn(f"'{name}' came without {product.lacking}. {consequence}.")
    if product.sky is None:
        return None
    try:
        states = product.sky()
    except InputError as error:
        raise InputError(f"{error} With CLOUDS set to keep, the mask is not needed.") from None
    if states.shape != product.grid.shape:
        raise InputError(f"The cloud mask of '{name}' is not of its size. Set CLOUDS to keep.")
    share = np.count_nonzero(states == CLOUD) / max(np.count_nonzero(states != OUTSIDE), 1)
    if share == 1:
        raise InputError(
            f"All of '{name}' is flagged as cloud. Use another date, or set CLOUDS to keep."
        )
    message = (
        f"{share:.1%} of '{name}' is flagged as cloud, cirrus or shadow, and is left out. "
        "Bright ground is sometimes flagged too; CLOUDS=keep keeps it all."
    )
    if share > _MUCH_CLOUD:
        progress.warn(message)
    else:
        progress.info(message)
    # A rim that is flagged as fill can still hold values.
    return np.asarray(states != CLEAR)


def with_cloud_mask(raster: Raster, keeps_clouds: bool, progress: Progress) -> Raster:
    """Mask the clouds of a covariate, if it is one band or a few bands of a product."""
    if not _is_part_of_product(raster):
        return raster
    part = MaskedPart(raster.source, raster.grid.crs)
    part.name = raster.name
    part.extra_no_data = raster.extra_no_data
    part.unticked_no_data = raster.unticked_no_data
    part.mask(keeps_clouds, progress)
    band_names = {band.GetMetadataItem("BANDNAME") for band in part.bands}
    quality_bands = sorted(_QUALITY_BANDS & band_names)
    if quality_bands:
        progress.warn(
            f"'{part.name}' includes {', '.join(quality_bands)}, which describe the sky or hold "
            "class codes, and they count as covariates too. "
            "Give the product itself, or single bands' files."
        )
    return part


def _is_part_of_product(raster: Raster) -> bool:
    """Whether a raster is named as some of a product's bands are."""
    if isinstance(raster, SceneRaster) or not raster.files:
        return False
    return is_part(raster.source)


def warn_of_lost_offset(raster: Raster, progress: Progress) -> None:
    """Warn of a clip or a stack of a product's bands.

    It holds their stored numbers, and no longer says what they mean.
    """
    if raster.dataset is None or raster.count < 2 or raster.dtype != np.float32:
        return
    first = raster.bands[0]
    # Sentinel-2 has had an offset since processing baseline 04.00.
    baseline = raster.dataset.GetMetadataItem("PROCESSING_BASELINE") or ""
    is_copy = baseline >= "04" or any(_STORED_BAND.search(file.name) for file in raster.files)
    if is_copy and not first.GetOffset() and first.DataType in (gdal.GDT_UInt16, gdal.GDT_Int16):
        progress.warn(
            f"'{raster.name}' was made from the stored numbers of Sentinel-2 or Landsat bands. "
            "It lacks their offset and cloud mask, so indices and spectra may be far out. "
            "Give the product itself, or cut it with 'Import a satellite scene'."
        )


def open_file(source: str | Path, crs: str = "") -> Raster:
    """Open any raster or product.

    One band's file of a product is only that band. `crs` overrides that of an ordinary file.
    """
    check_packed_file(str(source))
    if not is_part(str(source)):
        product = find_product(str(source))
        if product is not None:
            return SceneRaster(str(source), product)
    return Raster(source, crs)


def whole_scene(raster: Raster) -> Raster:
    """The product that a raster is part of, or else itself."""
    if _is_part_of_product(raster):
        product = find_product(raster.source)
        if product is not None:
            scene = SceneRaster(raster.source, product, is_widened=True)
            # Only so that it can say that it does without them.
            scene.extra_no_data = raster.extra_no_data
            scene.unticked_no_data = raster.unticked_no_data
            return scene
    return raster
