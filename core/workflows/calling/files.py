"""Where a result is written. Nothing reaches its destination until all of it has been made."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from ...imagery.grid import Grid
from ...io.files.failures import writing_to
from ...io.files.staging import Staging
from ...io.rasters.writer import OutputBand, RasterWriter
from ...io.vectors.containers import spare_other_layers
from ...io.vectors.features import Features
from ...io.vectors.formats import fit_for_file
from ...io.vectors.large_geopackages import is_large_geopackage, write_large_geopackage
from ...io.vectors.layer_files import write_layer
from ...progress import Progress


class OutputFiles:
    """The files of one result.

    `destinations` has each wanted output by keyword, and `made` those that there turned out to be.
    """

    def __init__(self, destinations: dict[str, str], progress: Progress) -> None:
        self.destinations = destinations
        self.made: list[str] = []
        self.progress = progress
        # What a dialog calls each keyword.
        self.labels: dict[str, str] = {}
        self._staging = Staging()
        self._staged: dict[str, Path] = {}
        self._writers: list[RasterWriter] = []

    def protect(self, paths: Iterable[Path]) -> None:
        self._staging.protect(paths)

    def spare_other_layers(self) -> None:
        """Call it once the inputs are known: replacing one of those is the plainer fault."""
        for keyword, destination in self.destinations.items():
            if os.path.isfile(destination):
                self.staged(keyword)
                spare_other_layers(Path(destination))

    def staged(self, keyword: str) -> Path:
        if keyword not in self._staged:
            self._staged[keyword] = self._staging.path(self.destinations[keyword])
        return self._staged[keyword]

    def writing(self, keyword: str) -> AbstractContextManager[None]:
        """Inside this, a failure to write names that output."""
        return writing_to(Path(self.destinations[keyword]))

    def folder_file(self, keyword: str, name: str) -> Path:
        return self._staging.path(Path(self.destinations[keyword]) / name)

    def raster(
        self, keyword: str, grid: Grid, bands: Sequence[OutputBand | str], dtype: Any
    ) -> RasterWriter:
        described = [OutputBand.of(band) for band in bands]
        writer = RasterWriter(self.staged(keyword), grid, described, dtype)
        self._writers.append(writer)
        return writer

    def layer(self, keyword: str, features: Features) -> None:
        self._write_layer(keyword, fit_for_file(features, self._file(keyword), self.progress))

    def _file(self, keyword: str) -> Path:
        return Path(self.destinations[keyword])

    def _write_layer(self, keyword: str, features: Features) -> None:
        path = self.staged(keyword)
        if is_large_geopackage(path, features):
            write_large_geopackage(path, features, self.progress)
        else:
            write_layer(path, features, self.progress)

    def close_rasters(self) -> None:
        for writer in self._writers:
            writer.close()

    def commit(self) -> None:
        self.close_rasters()
        self._staging.commit(self._last_step)
        for keyword, destination in self.destinations.items():
            if keyword not in self.made and Path(destination).exists():
                self.progress.warn(
                    f"This run makes no {self.labels.get(keyword, keyword)}: that file is an "
                    "earlier one."
                )

    def _last_step(self) -> None:
        """Done once the files are in their places. If it fails, the earlier files come back."""

    def clean_up(self) -> None:
        for writer in self._writers:
            writer.abandon()
        self._staging.clean_up()
