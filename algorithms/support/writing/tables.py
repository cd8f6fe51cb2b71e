"""Where a table goes: in a file that may hold others, as a GeoPackage does, or in PostgreSQL."""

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
from ....core.words import counted
from .sinks import LayerRows

# As QGIS writes a destination: the provider, and then its own description of the place.
_DESTINATION = re.compile(r"(\w\w+):(?://)?(.*)", re.DOTALL)
_MULTI_TABLE_SUFFIXES = (".gpkg", ".sqlite", ".gdb", ".kml", ".xlsx", ".ods")


@dataclass(frozen=True)
class FileTable:
    """A table in a file.

    It has no `name` if the file's format holds only one table, or the destination names none.
    """

    path: Path
    name: str
    driver: str
    # The destination itself, if it is for QGIS's SpatiaLite provider, which names things otherwise
    # than GDAL does.
    spatialite: str = ""

    @property
    def source(self) -> str:
        """The source by which QGIS opens it."""
        if self.name:
            return f"{self.path}|layername={self.name}"
        return str(self.path)

    def is_in_database(self) -> bool:
        """Whether its file is an SQLite database that exists already."""
        return (
            self.driver in ("GPKG", "SQLite")
            and self.path.is_file()
            and self.path.stat().st_size > 0
        )

    def open_sink(self, file: str, has_tables: bool, rows: LayerRows, transforms: Any) -> Any:
        """A sink for this table's rows in `file`, which stands in for its own file.

        If that `has_tables` already, this one is added to them.
        """
        if self.spatialite:
            uri = QgsDataSourceUri(self.spatialite)
            uri.setDatabase(file)
            return QgsVectorLayerExporter(
                uri.uri(), "spatialite", rows.fields, rows.geometry_type, rows.crs, overwrite=True
            )
        actions = QgsVectorFileWriter.ActionOnExistingFile
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName = self.driver
        options.layerName = self.name
        if has_tables:
            options.actionOnExistingFile = actions.CreateOrOverwriteLayer
        else:
            options.actionOnExistingFile = actions.CreateOrOverwriteFile
        return QgsVectorFileWriter.create(
            file, rows.fields, rows.geometry_type, rows.crs, transforms, options
        )


def has_provider(destination: str) -> bool:
    """Whether a destination is more than a path.

    A Windows drive has one letter before its colon, and a provider several.
    """
    return bool(_DESTINATION.fullmatch(destination))


def _split_destination(destination: str) -> tuple[str, str]:
    """A destination's provider, and its description of the place. A mere path has no provider."""
    match = _DESTINATION.fullmatch(destination)
    if match is None:
        return "", destination
    return match[1], match[2]


def file_table(destination: str) -> FileTable | None:
    """The table in a file that a destination names, or None for any other kind of destination.

    An example is `ogr:dbname='project.gpkg' table="sites" (geom)`.
    """
    provider, description = _split_destination(destination)
    if provider not in ("ogr", "spatialite"):
        return None
    uri = QgsDataSourceUri(description)
    path = true_place(uri.database() or description)
    if provider == "spatialite":
        if not path.is_file():
            raise InputError(f"There is no SpatiaLite database '{path}' to add a table to.")
        return FileTable(path, uri.table(), driver="SQLite", spatialite=description)
    name = _name_in_format(uri.table(), path.suffix.lower())
    driver = QgsVectorFileWriter.driverForExtension(path.suffix)
    return FileTable(path, name, driver)


def _name_in_format(name: str, suffix: str) -> str:
    """A table's name as GDAL will write it.

    Under any other name, the table of an earlier run would not be found and replaced.
    """
    if suffix not in _MULTI_TABLE_SUFFIXES:
        return ""
    if suffix == ".sqlite":
        return re.sub("['#-]", "_", name.lower())
    if suffix == ".gdb":
        plain = re.sub(r"\W", "_", name)
        return f"_{plain}" if plain[:1].isdigit() else plain
    return name


def server_table(destination: str) -> ServerTable | None:
    """The table on a server that a destination names, or None for any other kind of destination.

    An example is `postgres://dbname='survey' table="public"."sites" (geom)`.
    """
    provider, description = _split_destination(destination)
    if provider not in ("postgres", "postgis"):
        return None
    return ServerTable(QgsDataSourceUri(description))


class ServerTable:
    """A table on a PostgreSQL server.

    QGIS would drop the earlier table first. So the new one is a draft with a name of its own, until
    it is known to be whole.
    """

    def __init__(self, uri: Any) -> None:
        self.name = str(uri.table())
        self._uri = uri
        self._draft_name = f"optisample_{uuid4().hex[:12]}"
        self._has_draft = False

    @property
    def place(self) -> tuple[str, ...]:
        """What tells this table from any other: its server, database, schema and name."""
        return _place(self._uri)

    def is_read_by(self, layer: Any) -> bool:
        """Whether a layer shows this table."""
        return _place(QgsDataSourceUri(layer.source())) == self.place

    def open_layer(self, context: Any) -> str:
        """The id of a layer on the finished table, by which QGIS passes a server's table on."""
        layer = QgsVectorLayer(self._uri.uri(False), self.name, "postgres")
        context.temporaryLayerStore().addMapLayer(layer)
        return str(layer.id())

    def prepare(self, rows: LayerRows, context: Any) -> None:
        """Write the rows to the draft, and check that all of them arrived."""
        draft = QgsDataSourceUri(self._uri)
        draft.setDataSource(
            draft.schema(), self._draft_name, draft.geometryColumn(), "", draft.keyColumn()
        )
        self._has_draft = True
        sink, layer_id = QgsProcessingUtils.createFeatureSink(
            f"postgres://{draft.uri(False)}", context, rows.fields, rows.geometry_type, rows.crs
        )
        rows.fill(sink, self.name)
        # QGIS 3.22 sends the last rows only as the sink goes, and says nothing if they are refused.
        del sink
        context.temporaryLayerStore().removeMapLayer(layer_id)
        # Both names are quoted, and no cell's value goes into a statement.
        statement = f"SELECT count(*) FROM {self._quoted(self._draft_name)}"  # nosec B608
        written = self._single_value(statement)
        expected = len(rows.features)
        if int(written) != expected:
            raise InputError(
                f"Only {written} of {counted(expected, 'row')} reached the table '{self.name}'. "
                "It was left as it was."
            )

    def publish(self) -> None:
        """Put the draft in the place of the earlier table."""
        earlier = self._quoted(self.name)
        draft = self._quoted(self._draft_name)
        name = QgsExpression.quotedColumnRef(self.name)
        # PostgreSQL takes statements that are sent together as one transaction.
        self._execute(f"DROP TABLE IF EXISTS {earlier}; ALTER TABLE {draft} RENAME TO {name}")
        self._has_draft = False

    def close(self) -> None:
        """Drop the draft, if it was not published."""
        if self._has_draft:
            with suppress(InputError):
                self._execute(f"DROP TABLE IF EXISTS {self._quoted(self._draft_name)}")

    def _quoted(self, table: str) -> str:
        """A table's name for a statement, after that of its schema.

        With no schema, QGIS writes to the current one. A bare name could mean a table in a later
        one.
        """
        schema = self._uri.schema() or self._single_value("SELECT current_schema()")
        return f"{QgsExpression.quotedColumnRef(schema)}.{QgsExpression.quotedColumnRef(table)}"

    def _single_value(self, query: str) -> Any:
        """The answer to a query that gives one row of one column."""
        rows = self._execute(query)
        return rows[0][0]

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
    """Where a table is, with PostgreSQL's defaults for a blank port or schema."""
    return (
        uri.service(),
        uri.host(),
        uri.port() or "5432",
        uri.database(),
        uri.schema() or "public",
        uri.table(),
    )
