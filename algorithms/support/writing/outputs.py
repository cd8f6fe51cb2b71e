"""A run's destinations in QGIS: files, tables in a database, and scratch layers."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsVectorFileWriter,
)

from ....core.errors import InputError
from ....core.io.files.gdal_calls import by_way_of_memory
from ....core.io.files.staging import require_writable
from ....core.io.rasters.writer import raster_driver
from ....core.io.vectors.features import Features
from ....core.options.table import to_keyword
from ....core.progress import Progress
from ....core.workflows.calling.files import OutputFiles
from ..reading.values import Values
from .raster_styles import Style
from .sinks import LayerRows, count_features, store_style
from .table_outputs import TableOutputs
from .tables import file_table, has_provider, server_table


class Outputs(OutputFiles):
    def __init__(self, values: Values, progress: Progress) -> None:
        super().__init__({}, progress)
        self._values, self._algorithm, self._context = values, values.algorithm, values.context
        self.labels = self._algorithm.labels()
        self.styles: Mapping[str, Style] = {}
        # The outputs that the user gave no place, and how many features each layer has.
        self.temporary, self.counts = set[str](), dict[str, int]()
        self._loading_before = set(self._context.layersToLoadOnCompletion())
        self._tables = TableOutputs(self._staging, self._context, self._store_style, progress)
        # By keyword, the rows of scratch layers and of any other sink that is left to QGIS.
        self._for_sinks: dict[str, LayerRows] = {}

    def reserve(self) -> None:
        """Check every destination before the work starts."""
        for definition in self._algorithm.destinationParameterDefinitions():
            name, kind, value = (
                definition.name(),
                definition.type(),
                self._values.raw(definition.name()),
            )
            if isinstance(value, QgsProcessingOutputLayerDefinition):
                value = value.sink.valueAsString(self._context.expressionContext())[0]
            if not value:
                continue
            if value in ("TEMPORARY_OUTPUT", "memory:"):
                self.temporary.add(to_keyword(name))
            if kind == "sink" and (value == "TEMPORARY_OUTPUT" or has_provider(value)):
                self._reserve_layer(to_keyword(name), value)
                continue
            is_layer = kind in ("sink", "rasterDestination")
            resolve = (
                self._algorithm.parameterAsOutputLayer
                if is_layer
                else self._algorithm.parameterAsFileOutput
            )
            self.destinations[to_keyword(name)] = path = resolve(
                self._values.parameters, name, self._context
            )
            if kind == "rasterDestination":
                raster_driver(Path(path))
            if kind == "sink" and not QgsVectorFileWriter.driverForExtension(Path(path).suffix):
                raise _unknown_format(Path(path))
            if kind == "folderDestination":
                require_writable(Path(path) / "file")
            else:
                self.staged(to_keyword(name))
        self._tables.check({Path(self.destinations[keyword]).resolve() for keyword in self._staged})

    def _reserve_layer(self, keyword: str, destination: str) -> None:
        """For a layer whose destination is more than a path."""
        self.destinations[keyword] = destination
        in_file = file_table(destination)
        on_server = server_table(destination)
        if in_file is not None:
            if not in_file.driver:
                raise _unknown_format(in_file.path)
            self.destinations[keyword] = in_file.source
            self._load_afterwards(keyword, in_file.name or in_file.path.stem)
            if in_file.name:
                self._tables.in_files[keyword] = in_file
            else:
                self.staged(keyword)
        if on_server is not None:
            self._tables.on_servers[keyword] = on_server

    def _load_afterwards(self, keyword: str, layer_name: str) -> None:
        """If the user asked for that. QGIS sees to it only for the sinks that it makes itself."""
        project = getattr(self._values.raw(keyword.upper()), "destinationProject", None)
        if project is not None:
            details = QgsProcessingContext.LayerDetails(layer_name, project, keyword.upper())
            self._context.addLayerToLoadOnCompletion(self.destinations[keyword], details)

    def protect_layer(self, layer: Any) -> tuple[Path, ...]:
        """Returns the layer's files."""
        parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
        self._tables.protect(layer, parts)
        if not parts.get("path"):
            return ()
        path = Path(parts["path"])
        self.protect(
            files := (path, path.with_suffix(".dbf")) if path.suffix.lower() == ".shp" else (path,)
        )
        return files

    def _file(self, keyword: str) -> Path:
        """A scratch layer is fitted for the GeoPackage that it will most likely be saved as."""
        if keyword in self._tables.in_files:
            return self._tables.in_files[keyword].path
        return Path(self.destinations[keyword] if keyword in self._staged else "scratch.gpkg")

    def _write_layer(self, keyword: str, features: Features) -> None:
        rows = LayerRows.of(features, self.labels[keyword], self.progress)
        self.counts[keyword] = len(rows.features)
        if keyword in self._staged:
            self._write_file(keyword, rows)
        elif keyword in self._tables.in_files or keyword in self._tables.on_servers:
            self._tables.rows[keyword] = rows
        else:
            self._for_sinks[keyword] = rows

    def _write_file(self, keyword: str, rows: LayerRows) -> None:
        staged = self._staged[keyword]
        with by_way_of_memory(staged) as path:
            rows.fill(
                QgsProcessingUtils.createFeatureSink(path, self._context, *rows.schema)[0],
                staged.name,
            )
            self._store_style(keyword, path)
        self.progress.check()
        if count_features(staged) < len(rows.features):
            raise InputError(f"'{staged.name}' cannot hold this layer. Write a .gpkg file.")

    def _store_style(self, keyword: str, source: str) -> None:
        try:
            if source.partition("|")[0].lower().endswith(".gpkg"):
                store_style(source, self.styles.get(keyword.upper()))
        except Exception as error:  # A styling fault must not cost the result.
            self.progress.warn(
                f"The style of {self.labels[keyword]} could not be saved with it: {error!r}"
            )

    def commit(self) -> None:
        self.close_rasters()
        self._tables.prepare()
        # A sink of QGIS's own cannot be staged, so it is written when all else is ready.
        for keyword, rows in self._for_sinks.items():
            sink, self.destinations[keyword] = self._algorithm.parameterAsSink(
                self._values.parameters, keyword.upper(), self._context, *rows.schema
            )
            rows.fill(sink, self.destinations[keyword])
        super().commit()
        for keyword, table in self._tables.on_servers.items():
            if keyword in self.made:
                self.destinations[keyword] = table.open_layer(self._context)
                self._load_afterwards(keyword, table.name)
        self._loading_before |= {self.destinations[keyword] for keyword in self.made}

    def _last_step(self) -> None:
        self._tables.publish()

    def clean_up(self) -> None:
        self._tables.close()
        super().clean_up()
        # After a failure QGIS must not load an earlier file as if it were this run's result.
        loading = self._context.layersToLoadOnCompletion()
        if loading.keys() - self._loading_before:
            self._context.setLayersToLoadOnCompletion(
                {key: loading[key] for key in loading.keys() & self._loading_before}
            )


def _unknown_format(path: Path) -> InputError:
    return InputError(
        f"Cannot write a layer named '{path.name}'. End the name with .gpkg, for example."
    )
