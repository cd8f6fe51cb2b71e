"""Where a table goes: in a file that may hold others, such as a GeoPackage, or on a PostgreSQL server."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from uuid import uuid4

from qgis.core import (
    QgsDataSourceUri,
    QgsExpression,
    QgsProcessingUtils,
    QgsProviderConnectionException,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsVectorLayerExporter,
)

from ....core.errors import InputError
from ....core.io.files.staging import true_place
from .sinks import LayerRows

# As QGIS writes a destination: the provider, and then its own description of the place.
_DESTINATION = re.compile(r"(\w\w+):(?://)?(.*)", re.DOTALL)
_HOLD_SEVERAL = (".gpkg", ".sqlite", ".gdb", ".kml", ".xlsx", ".ods")


@dataclass(frozen=True)
class FileTable:
    """A table in a file. It has no `name` if the file's format holds only one, or the destination names none."""

    path: Path
    name: str
    driver: str
    # The destination itself, if it is for QGIS's SpatiaLite provider, which names things otherwise than GDAL does.
    spatialite: str = ""

    @property
    def source(self) -> str:
        """How QGIS opens it."""
        return f"{self.path}|layername={self.name}" if self.name else str(self.path)

    def is_in_database(self) -> bool:
        """Whether its file is an SQLite database that exists already."""
        return (
            self.driver in ("GPKG", "SQLite")
            and self.path.is_file()
            and self.path.stat().st_size > 0
        )

    def writer(
        self, file: str, is_added: bool, schema: tuple[Any, Any, Any], transforms: Any
    ) -> Any:
        """A sink for this table in `file`, which stands in for its own file, and to which it may be added."""
        if self.spatialite:
            uri = QgsDataSourceUri(self.spatialite)
            uri.setDatabase(file)
            return QgsVectorLayerExporter(uri.uri(), "spatialite", *schema, True)
        actions = QgsVectorFileWriter.ActionOnExistingFile
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName = self.driver
        options.layerName = self.name
        options.actionOnExistingFile = (
            actions.CreateOrOverwriteLayer if is_added else actions.CreateOrOverwriteFile
        )
        return QgsVectorFileWriter.create(file, *schema, transforms, options)


def has_provider(destination: str) -> bool:
    """Whether a destination is more than a path. A Windows drive has one letter, and a provider several."""
    return bool(_DESTINATION.fullmatch(destination))


def file_table(destination: str) -> FileTable | None:
    """From a destination such as `ogr:dbname='project.gpkg' table="sites" (geom)`. None for any other kind."""
    match = _DESTINATION.fullmatch(destination)
    if match is None or match[1] not in ("ogr", "spatialite"):
        return None
    uri = QgsDataSourceUri(match[2])
    path = true_place(uri.database() or match[2])
    if match[1] == "spatialite":
        if not path.is_file():
            raise InputError(f"There is no SpatiaLite database '{path}' to add a table to.")
        return FileTable(path, uri.table(), "SQLite", match[2])
    driver = QgsVectorFileWriter.driverForExtension(path.suffix)
    return FileTable(path, _name_in_format(uri.table(), path.suffix.lower()), driver)


def _name_in_format(name: str, suffix: str) -> str:
    """As GDAL will write it. Under any other name, the table of an earlier run would not be found and replaced."""
    if suffix not in _HOLD_SEVERAL:
        return ""
    if suffix == ".sqlite":
        return re.sub("['#-]", "_", name.lower())
    if suffix == ".gdb":
        plain = re.sub(r"\W", "_", name)
        return f"_{plain}" if plain[:1].isdigit() else plain
    return name


def server_table(destination: str) -> ServerTable | None:
    """From a destination such as `postgres://dbname='survey' table="public"."sites" (geom)`."""
    match = _DESTINATION.fullmatch(destination)
    if match is None or match[1] not in ("postgres", "postgis"):
        return None
    return ServerTable(QgsDataSourceUri(match[2]))


class ServerTable:
    """QGIS would drop the earlier table first. So the new one gets a name of its own, until it is known to be whole."""

    def __init__(self, uri: Any) -> None:
        self.name = str(uri.table())
        self._uri = uri
        self._draft_name = f"optisample_{uuid4().hex[:12]}"
        self._has_draft = False

    @property
    def place(self) -> tuple[str, ...]:
        return _place(self._uri)

    def is_read_by(self, layer: Any) -> bool:
        return _place(QgsDataSourceUri(layer.source())) == self.place

    def open_layer(self, context: Any) -> str:
        """The id of a layer on the finished table, by which QGIS passes a server's table on."""
        layer = QgsVectorLayer(self._uri.uri(False), self.name, "postgres")
        context.temporaryLayerStore().addMapLayer(layer)
        return str(layer.id())

    def prepare(self, rows: LayerRows, context: Any) -> None:
        draft = QgsDataSourceUri(self._uri)
        draft.setDataSource(
            draft.schema(), self._draft_name, draft.geometryColumn(), "", draft.keyColumn()
        )
        self._has_draft = True
        sink, layer_id = QgsProcessingUtils.createFeatureSink(
            f"postgres://{draft.uri(False)}", context, *rows.schema
        )
        rows.fill(sink, self.name)
        # QGIS 3.22 sends the last rows only as the sink goes, and says nothing if they are refused.
        del sink
        context.temporaryLayerStore().removeMapLayer(layer_id)
        count = len(rows.features)
        # Both names are quoted, and no cell's value goes into a statement.
        [[written]] = self._execute(f"SELECT count(*) FROM {self._quoted(self._draft_name)}")  # nosec B608
        if int(written) != count:
            raise InputError(
                f"Only {written} of {count:,} rows reached the table '{self.name}'. It was left as it was."
            )

    def publish(self) -> None:
        """PostgreSQL takes statements that are sent together as one transaction."""
        self._execute(
            f"DROP TABLE IF EXISTS {self._quoted(self.name)}; "
            f"ALTER TABLE {self._quoted(self._draft_name)} RENAME TO {QgsExpression.quotedColumnRef(self.name)}"
        )
        self._has_draft = False

    def close(self) -> None:
        if self._has_draft:
            with suppress(InputError):
                self._execute(f"DROP TABLE IF EXISTS {self._quoted(self._draft_name)}")

    def _quoted(self, table: str) -> str:
        """With no schema, QGIS writes to the current one. A bare name could mean a table in a later one."""
        schema = self._uri.schema() or self._execute("SELECT current_schema()")[0][0]
        return f"{QgsExpression.quotedColumnRef(schema)}.{QgsExpression.quotedColumnRef(table)}"

    def _execute(self, statements: str) -> Any:
        try:
            provider = QgsProviderRegistry.instance().providerMetadata("postgres")
            connection = provider.createConnection(self._uri.uri(False), {})
            return connection.executeSql(statements)
        except QgsProviderConnectionException as error:
            raise InputError(
                f"Cannot write the table '{self.name}', which was left as it was: {error}"
            ) from None


def _place(uri: Any) -> tuple[str, ...]:
    return (
        uri.service(),
        uri.host(),
        uri.port() or "5432",
        uri.database(),
        uri.schema() or "public",
        uri.table(),
    )
