"""What a workflow returns."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import KeywordError, letting_go
from ...imagery.blocks import Sink
from ...io.rasters.memory import ArrayRaster
from ...io.vectors.features import Features
from ...report.sections import RunRecord
from .files import OutputFiles
from .sources import FileSource
from .streams import Stream


@dataclass(frozen=True)
class Document:
    """A file whose content depends on the ending of its name.

    `write` takes the path to write to, beside which it may put more files, and the path that this will become.
    """

    write: Callable[[Path, Path], None]


@dataclass(frozen=True)
class Folder:
    """`fill` takes the folder, and a function that gives the path to write to for each file's name."""

    fill: Callable[[Path, Callable[[str], Path]], None]


@dataclass(frozen=True)
class Result:
    """The tool's outputs and figures, under their names in lower case. A costly extra is a function that makes it."""

    record: RunRecord = field(init=False, repr=False)
    inputs: list[Path] = field(init=False, repr=False)

    @property
    def warnings(self) -> list[str]:
        return list(self.record.progress.warnings)

    @letting_go()
    def write(
        self, output: FileSource | None = None, **others: FileSource | None
    ) -> dict[str, Path]:
        """Write outputs by name, as in `write("sites.gpkg", report="report.html")`, and return those that there are.

        All of the files appear, or none does. No input is overwritten.
        """
        paths = {
            keyword: str(path)
            for keyword, path in {"output": output, **others}.items()
            if path is not None
        }
        files = OutputFiles(paths, self.record.progress)
        try:
            self.deliver(files)
            files.commit()
        finally:
            files.clean_up()
        return {keyword: Path(paths[keyword]) for keyword in files.made}

    def deliver(self, files: OutputFiles) -> None:
        """Rasters of one stream share a pass, which tables may draw on.

        The report comes last, so that it has every warning.
        """
        files.protect(self.inputs)
        files.spare_other_layers()
        streams: dict[Stream[Any], dict[str, Sink]] = defaultdict(dict)
        for keyword in files.destinations.keys() - set(self._output_names()):
            raise KeywordError(
                keyword, f"There is no such output. Choose from: {', '.join(self._output_names())}."
            )
        products = {
            keyword: getattr(self, keyword) for keyword in files.destinations if keyword != "report"
        }
        for keyword in [
            one.name for one in fields(self) if "Streamed" in str(one.type) and one.name in products
        ]:
            product = products[keyword] = (
                products[keyword]() if callable(products[keyword]) else products[keyword]
            )
            if product is not None:
                streams[product.stream][product.key] = files.raster(
                    keyword, product.grid, product.bands, product.dtype
                )
        for stream, sinks in streams.items():
            stream.run(sinks)
        for keyword, product in products.items():
            product = product() if callable(product) else product
            if product is not None:
                with files.writing(keyword):
                    _write_product(product, keyword, files)
                files.made.append(keyword)
        if "report" in files.destinations and isinstance(self, Reported):
            page = self.report(files.labels)
            with files.writing("report"):
                files.staged("report").write_bytes(page.encode())
            files.made.append("report")

    def _output_names(self) -> list[str]:
        kinds = ("Features", "Raster", "Document", "Folder")
        names = [one.name for one in fields(self) if any(kind in str(one.type) for kind in kinds)]
        return names + ["report"] * isinstance(self, Reported)


def _write_product(product: Any, keyword: str, files: OutputFiles) -> None:
    """A streamed raster needs nothing here, since it is written as its stream runs."""
    if isinstance(product, Features):
        files.layer(keyword, product)
    elif isinstance(product, ArrayRaster):
        dtype = np.int16 if product.values.dtype == np.int16 else np.float32
        files.raster(keyword, product.grid, product.bands, dtype).write_all(product.values)
    elif isinstance(product, Document):
        product.write(files.staged(keyword), Path(files.destinations[keyword]))
    elif isinstance(product, Folder):
        product.fill(Path(files.destinations[keyword]), partial(files.folder_file, keyword))


@dataclass(frozen=True)
class Reported(Result):
    """A result that has a report."""

    page: Callable[[RunRecord], str] = field(repr=False)

    def report(self, labels: Mapping[str, str] | None = None) -> str:
        """One self-contained HTML page. `labels` name and order the settings that it lists."""
        return self.page(replace(self.record, labels=labels or {}))
