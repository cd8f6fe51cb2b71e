"""A run's outputs that are tables. Each is made ready beside its place, and counted, before any is replaced."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from ....core.errors import InputError
from ....core.io.files.databases import DatabaseUpdate
from ....core.io.files.failures import writing_to
from ....core.io.files.gdal_calls import by_way_of_memory, gdal_errors
from ....core.io.files.staging import Staging, require_writable
from ....core.io.vectors.completeness import count_written
from ....core.options.table import TABLE_SUFFIXES
from ....core.progress import Progress
from .sinks import LayerRows, table_name
from .tables import FileTable, ServerTable


class TableOutputs:
    """`store_style` takes an output's keyword, and the source of the layer that is to carry its style."""

    def __init__(
        self,
        staging: Staging,
        context: Any,
        store_style: Callable[[str, str], None],
        progress: Progress,
    ) -> None:
        # By keyword: the destinations, and the rows of those that the run has made.
        self.in_files: dict[str, FileTable] = {}
        self.on_servers: dict[str, ServerTable] = {}
        self.rows: dict[str, LayerRows] = {}
        self._staging = staging
        self._context = context
        self._store_style = store_style
        self._progress = progress
        self._updates: list[DatabaseUpdate | ServerTable] = []

    def check(self, other_files: set[Path]) -> None:
        """A table is lost if another output replaces it, or its whole file."""
        tables = [(table.path, table.name.lower()) for table in self.in_files.values()]
        for path, name in tables:
            require_writable(path)
            if path.suffix.lower() in TABLE_SUFFIXES and path.exists():
                raise InputError(
                    f"Adding a sheet to '{path.name}' would lose its formulas and formats. Choose another file."
                )
            if path in other_files or tables.count((path, name)) > 1:
                raise InputError(
                    f"Another output would overwrite the table '{name}' in '{path.name}'. Give each output a table "
                    "or a file of its own."
                )
        places = [table.place for table in self.on_servers.values()]
        for table in self.on_servers.values():
            if places.count(table.place) > 1:
                raise InputError(
                    f"Two outputs would be the same table, '{table.name}'. Choose another for one."
                )

    def protect(self, layer: Any, parts: dict[str, Any]) -> None:
        """Another table in an input's database is fine, but not the input's own. `parts` are those of its source."""
        names = []
        if layer.providerType() == "postgres":
            names = [table.name for table in self.on_servers.values() if table.is_read_by(layer)]
        elif parts.get("path"):
            beside = [
                table
                for table in self.in_files.values()
                if table.path == Path(parts["path"]).resolve()
            ]
            names = [
                table.name for table in beside if table.name.lower() == table_name(layer, parts)
            ]
        if names:
            raise InputError(
                f"The output table '{names[0]}' would overwrite an input. Choose another name."
            )

    def prepare(self) -> None:
        """Write every table beside its place."""
        keywords_by_file = defaultdict(list)
        for keyword, rows in self.rows.items():
            if keyword in self.in_files:
                keywords_by_file[self.in_files[keyword].path].append(keyword)
            else:
                self._updates.append(self.on_servers[keyword])
                self.on_servers[keyword].prepare(rows, self._context)
        for path, keywords in keywords_by_file.items():
            with writing_to(path):
                self._prepare_file(path, keywords)

    def publish(self) -> None:
        """Change the databases. Any other file that holds tables takes its place with the run's own files."""
        for update in self._updates:
            update.publish()

    def close(self) -> None:
        for update in self._updates:
            update.close()

    def _prepare_file(self, path: Path, keywords: list[str]) -> None:
        """Write tables into a copy of their file, or into a new one."""
        first = self.in_files[keywords[0]]
        if path.suffix.lower() == ".gdb":
            copy = self._staging.data_folder(path)
            self._add_tables(keywords, str(copy), copy.exists())
            return
        if not first.is_in_database():
            staged = self._staging.path(path)
            earlier = path.read_bytes() if path.exists() else b""
            with by_way_of_memory(staged, earlier) as copy_in_memory:
                self._add_tables(keywords, copy_in_memory, bool(earlier))
            if not first.is_in_database():
                return
            # A run beside this one has made the database meanwhile, and its tables must stay.
            staged.unlink()
        change = partial(self._add_tables, keywords, has_tables=True)
        update = DatabaseUpdate(path, self._staging.work_folder(path), change, self._progress)
        self._updates.append(update)
        update.prepare()

    def _add_tables(self, keywords: list[str], file: str, has_tables: bool) -> None:
        """To a `file` that stands in for theirs. QGIS ignores errors in finishing a table, so the rows are counted."""
        for keyword in keywords:
            table = self.in_files[keyword]
            rows = self.rows[keyword]
            with gdal_errors(
                f"Cannot write the table '{table.name}' to '{table.path}'. The disk may be full"
            ):
                rows.fill(
                    table.writer(file, has_tables, rows.schema, self._context.transformContext()),
                    table.path,
                )
            has_tables = True
            self._store_style(keyword, f"{file}|layername={table.name}")
            written = count_written(file, table.name)
            if written != len(rows.features):
                raise InputError(
                    f"Only {written:,} of {len(rows.features):,} rows reached the table '{table.name}', so "
                    f"'{table.path}' was left as it was. The disk may be full."
                )
