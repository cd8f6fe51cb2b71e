"""A run's outputs that are tables in a file or on a server.

Each is made ready beside its place, and counted, before any is replaced.
"""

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
from ....core.options.inputs import TABLE_SUFFIXES
from ....core.progress import Progress
from ....core.words import counted
from .sinks import LayerRows, table_name
from .tables import FileTable, ServerTable


class TableOutputs:
    """The tables of one run, which are checked, prepared, published and closed, in that order.

    `store_style` takes an output's keyword, and the source of the layer that is to carry its style.
    """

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
        """Refuse a table that would be lost, because another output replaces it or its file."""
        tables = [(table.path, table.name.lower()) for table in self.in_files.values()]
        for path, name in tables:
            require_writable(path)
            if path.suffix.lower() in TABLE_SUFFIXES and path.exists():
                raise InputError(
                    f"Adding a sheet to '{path.name}' would lose its formulas and formats. Choose "
                    "another file."
                )
            if path in other_files or tables.count((path, name)) > 1:
                raise InputError(
                    f"Another output would overwrite the table '{name}' in '{path.name}'. Give "
                    "each output a table or a file of its own."
                )
        places = [table.place for table in self.on_servers.values()]
        for table in self.on_servers.values():
            if places.count(table.place) > 1:
                raise InputError(
                    f"Two outputs would be the same table, '{table.name}'. Choose another for one."
                )

    def protect(self, layer: Any, parts: dict[str, Any]) -> None:
        """Refuse to overwrite an input's table. Another table in its database is fine.

        `parts` are those of the input layer's source.
        """
        if layer.providerType() == "postgres":
            for on_server in self.on_servers.values():
                if on_server.is_read_by(layer):
                    raise _overwrites_input(on_server.name)
        elif parts.get("path"):
            for in_file in self.in_files.values():
                is_same_file = in_file.path == Path(parts["path"]).resolve()
                if is_same_file and in_file.name.lower() == table_name(layer, parts):
                    raise _overwrites_input(in_file.name)

    def prepare(self) -> None:
        """Write every table beside its place."""
        keywords_by_file = defaultdict(list)
        for keyword, rows in self.rows.items():
            if keyword in self.in_files:
                keywords_by_file[self.in_files[keyword].path].append(keyword)
            else:
                table = self.on_servers[keyword]
                self._updates.append(table)
                table.prepare(rows, self._context)
        for path, keywords in keywords_by_file.items():
            with writing_to(path):
                self._prepare_file(path, keywords)

    def publish(self) -> None:
        """Change the databases.

        Any other file that holds tables takes its place with the run's own files.
        """
        for update in self._updates:
            update.publish()

    def close(self) -> None:
        """Let go of the databases, and drop whatever was not published."""
        for update in self._updates:
            update.close()

    def _prepare_file(self, path: Path, keywords: list[str]) -> None:
        """Write tables into a copy of their file, or into a new one."""
        first = self.in_files[keywords[0]]
        if path.suffix.lower() == ".gdb":
            copy = self._staging.data_folder(path)
            self._add_tables(keywords, str(copy), has_tables=copy.exists())
            return
        if not first.is_in_database():
            staged = self._staging.path(path)
            earlier = path.read_bytes() if path.exists() else b""
            with by_way_of_memory(staged, earlier) as copy_in_memory:
                self._add_tables(keywords, copy_in_memory, has_tables=bool(earlier))
            if not first.is_in_database():
                return
            # A run beside this one has made the database meanwhile, and its tables must stay.
            staged.unlink()
        change = partial(self._add_tables, keywords, has_tables=True)
        update = DatabaseUpdate(path, self._staging.work_folder(path), change, self._progress)
        self._updates.append(update)
        update.prepare()

    def _add_tables(self, keywords: list[str], file: str, has_tables: bool) -> None:
        """Add tables to a `file` that stands in for theirs.

        QGIS ignores errors in finishing a table, so the rows are counted.
        """
        for keyword in keywords:
            table = self.in_files[keyword]
            rows = self.rows[keyword]
            with gdal_errors(
                f"Cannot write the table '{table.name}' to '{table.path}'. The disk may be full"
            ):
                sink = table.open_sink(file, has_tables, rows, self._context.transformContext())
                rows.fill(sink, table.path)
                del sink  # This finishes the table.
            has_tables = True
            self._store_style(keyword, f"{file}|layername={table.name}")
            written = count_written(file, table.name)
            expected = len(rows.features)
            if written != expected:
                raise InputError(
                    f"Only {written:,} of {counted(expected, 'row')} reached the table "
                    f"'{table.name}', so '{table.path}' was left as it was. The disk may be full."
                )


def _overwrites_input(name: str) -> InputError:
    return InputError(f"The output table '{name}' would overwrite an input. Choose another name.")
