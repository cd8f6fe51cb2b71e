"""Files for a design that was sent to temporary layers, which QGIS drops when it closes."""

from __future__ import annotations

import re
import shutil
import time
from pathlib import Path
from typing import Any

from qgis.core import QgsDataProvider, QgsRasterLayer, QgsVectorFileWriter

from ..running.settings import profile_folder
from .raster_styles import Style
from .sinks import count_features, store_style


class TemporaryLayerSaver:
    """Saves the temporary layers of one run, and its report, in a folder of their own.

    The folder is beside the project if that has been saved, and else in the user's profile.
    """

    def __init__(self, title: str, report: str) -> None:
        self._title = title
        self._report = report
        self._folder: Path | None = None

    def keep(self, stem: str, style: Style | None, layer: Any) -> str:
        """Save a layer in a file, make it read from there, and return the file's path.

        The layer itself stays, with its id, since a script may hold that.
        """
        folder = self._run_folder(layer.project())
        if isinstance(layer, QgsRasterLayer):
            path = _copy_raster(layer, folder, stem)
            provider = "gdal"
        else:
            path = _save_vector_layer(layer, folder, stem, style)
            provider = "ogr"
        layer.setDataSource(str(path), layer.name(), provider, QgsDataProvider.ProviderOptions())
        return str(path)

    def _run_folder(self, project: Any) -> Path:
        """The run's folder, which the first call makes and copies the report into."""
        if self._folder is None:
            if project is not None and project.absolutePath():
                home = Path(project.absolutePath())
            else:
                home = profile_folder()
            self._folder = _make_dated_folder(home / "OptiSample results", self._title)
            if self._report:
                shutil.copyfile(self._report, self._folder / "report.html")
        return self._folder


def _make_dated_folder(parent: Path, title: str) -> Path:
    """Make a folder named for the time and the title, with a number if that name is taken."""
    now = time.strftime("%Y-%m-%d %H%M")
    plain_title = re.sub(r"[^-0-9A-Za-z ]+", "", title)
    name = f"{now} {plain_title}".strip()
    folder = parent / name
    number = 1
    while folder.exists():
        number += 1
        folder = parent / f"{name} ({number})"
    folder.mkdir(parents=True)
    return folder


def _copy_raster(layer: Any, folder: Path, stem: str) -> Path:
    """Copy a raster's file and those that go with it, such as its header, under a new stem."""
    source = Path(layer.source())
    for file in source.parent.glob(f"{source.stem}.*"):
        suffixes = file.name[len(source.stem) :]
        shutil.copyfile(file, folder / (stem + suffixes))
    return folder / (stem + source.suffix)


def _save_vector_layer(layer: Any, folder: Path, stem: str, style: Style | None) -> Path:
    """Write a layer and its style to a GeoPackage."""
    path = folder / f"{stem}.gpkg"
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = "GPKG"
    options.layerName = stem
    outcome = QgsVectorFileWriter.writeAsVectorFormatV3(
        layer, str(path), layer.transformContext(), options
    )
    error_code, reason = outcome[:2]
    if error_code != QgsVectorFileWriter.WriterError.NoError:
        raise OSError(f"Cannot write '{path}': {reason}")
    store_style(str(path), style)
    # On a full disk QGIS can report success, and the layer would give up its rows for a file that
    # lacks them.
    if count_features(path) != layer.featureCount():
        raise OSError(f"'{path}' does not hold all of its rows. The disk may be full.")
    return path
