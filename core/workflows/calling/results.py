"""What a workflow returns, and writing it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ...errors import KeywordError, letting_go
from ...imagery.blocks import Sink
from ...imagery.grid import Grid
from ...io.layouts.transformations import datums_of_run
from ...io.rasters.memory import ArrayRaster
from ...io.vectors.features import Features
from ...options.outputs import REPORT, Output, RasterOutput, ReportOutput
from ...report.sections import RunRecord
from .files import OutputFiles
from .runs import Run
from .sources import FileSource
from .streams import Stream, StreamedRaster

AnyResult = TypeVar("AnyResult", bound="Result")


@dataclass(frozen=True)
class Document:
    """A file whose content depends on the ending of its name.

    `write` takes the path to write to, beside which it may put more files, and the path that this
    will become.
    """

    write: Callable[[Path, Path], None]


@dataclass(frozen=True)
class Folder:
    """A folder of files.

    `fill` takes the folder, and a function that gives the path to write to for each file's name.
    """

    fill: Callable[[Path, Callable[[str], Path]], None]


@dataclass(frozen=True)
class Result:
    """The tool's outputs and figures, under their names in lower case.

    A costly extra is a function that makes it.
    """

    run: Run = field(repr=False)

    @property
    def record(self) -> RunRecord:
        """The run's settings and warnings."""
        return self.run.record

    @property
    def inputs(self) -> list[Path]:
        """The files that were read."""
        return list(self.run.input_files)

    @property
    def warnings(self) -> list[str]:
        """All that the run has warned of, in order."""
        return list(self.record.progress.warnings)

    @letting_go()
    def write(
        self, output: FileSource | None = None, **others: FileSource | None
    ) -> dict[str, Path]:
        """Write outputs by name, as in `write("sites.gpkg", report="report.html")`.

        All of the files appear, or none does. No input is overwritten.

        Parameters
        ----------
        output : path, optional
            Where the main output goes. Its ending chooses the format.
        **others : path
            Where the other outputs go, by their names in lower case.

        Returns
        -------
        dict of str to Path
            The files that were written. An output that this run does not have is left out.
        """
        wanted = {"output": output, **others}
        paths = {keyword: str(path) for keyword, path in wanted.items() if path is not None}
        files = OutputFiles(paths, self.record.progress)
        try:
            with datums_of_run(self.record.progress):
                self.deliver(files)
            files.commit()
        finally:
            files.clean_up()
        return {keyword: Path(paths[keyword]) for keyword in files.made}

    def deliver(self, files: OutputFiles) -> None:
        """Make each output that has a destination, and hand it to `files`."""
        files.protect(self.run.input_files)
        files.spare_other_layers()
        wanted = self._wanted_outputs(files)

        # Rasters come first, since a table may draw on the pass that makes them.
        rasters = {}
        for output in wanted:
            if isinstance(output, RasterOutput):
                rasters[output.keyword] = self._product(output)
        _run_streams(rasters, files)

        for output in wanted:
            if isinstance(output, RasterOutput):
                _write_product(rasters[output.keyword], output.keyword, files)
            elif not isinstance(output, ReportOutput):
                _write_product(self._product(output), output.keyword, files)

        # The report comes last, so that it has every warning.
        if isinstance(self, Reported) and REPORT.keyword in files.destinations:
            page = self.report(files.labels)
            with files.writing(REPORT.keyword):
                files.staged(REPORT.keyword).write_bytes(page.encode())
            files.made.append(REPORT.keyword)

    def _wanted_outputs(self, files: OutputFiles) -> list[Output]:
        declared = {output.keyword: output for output in self.run.tool.files()}
        for keyword in files.destinations:
            if keyword not in declared:
                raise KeywordError(
                    keyword, f"There is no such output. Choose from: {', '.join(declared)}."
                )
        return [declared[keyword] for keyword in files.destinations]

    def _product(self, output: Output) -> Any:
        product = getattr(self, output.keyword)
        return product() if callable(product) else product


@dataclass(frozen=True)
class Reported(Result):
    """A result that has a report."""

    page: Callable[[RunRecord], str] = field(repr=False)

    def report(self, labels: Mapping[str, str] | None = None) -> str:
        """The report of the run.

        Parameters
        ----------
        labels : dict of str to str, optional
            By keyword, what the report calls each setting that it lists, in their order.

        Returns
        -------
        str
            One self-contained HTML page.
        """
        return self.page(replace(self.record, labels=labels or {}, grid=self._raster_grid()))

    def _raster_grid(self) -> Grid | None:
        for output in self.run.tool.files():
            product = getattr(self, output.keyword)
            if isinstance(product, (ArrayRaster, StreamedRaster)):
                return product.grid
        return None


def with_input_files(result: AnyResult) -> AnyResult:
    """The same result, whose layers and rasters know the files that they were made from.

    If one of them is the next tool's input, that tool will not overwrite those files either.
    """
    products: dict[str, Any] = {}
    for output in result.run.tool.files():
        product = getattr(result, output.keyword)
        if isinstance(product, (Features, ArrayRaster, StreamedRaster)):
            products[output.keyword] = replace(product, files=result.run.input_files)
    return replace(result, **products)


def _run_streams(rasters: Mapping[str, Any], files: OutputFiles) -> None:
    """Write the streamed rasters. Those of one stream share a pass over the image."""
    sinks_by_stream: dict[Stream[Any], dict[str, Sink]] = defaultdict(dict)
    for keyword, raster in rasters.items():
        if isinstance(raster, StreamedRaster):
            writer = files.raster(keyword, raster.grid, raster.bands, raster.dtype)
            sinks_by_stream[raster.stream][raster.key] = writer
    for stream, sinks in sinks_by_stream.items():
        stream.run(sinks)


def _write_product(product: Any, keyword: str, files: OutputFiles) -> None:
    """A streamed raster needs nothing here, since it was written as its stream ran."""
    if product is None:
        return
    with files.writing(keyword):
        if isinstance(product, Features):
            files.layer(keyword, product)
        elif isinstance(product, ArrayRaster):
            dtype = np.int16 if product.values.dtype == np.int16 else np.float32
            files.raster(keyword, product.grid, product.bands, dtype).write_all(product.values)
        elif isinstance(product, Document):
            product.write(files.staged(keyword), Path(files.destinations[keyword]))
        elif isinstance(product, Folder):
            product.fill(Path(files.destinations[keyword]), partial(files.folder_file, keyword))
    files.made.append(keyword)
