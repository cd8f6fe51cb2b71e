"""Files for a design that was sent to temporary layers, which QGIS drops when it closes."""

from __future__ import annotations

import re
import shutil
import time
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import QgsDataProvider, QgsRasterLayer, QgsVectorFileWriter

from ..running.settings import profile_folder
from .raster_styles import Style
from .sinks import count_features, store_style


class Keeper:
    """One run's folder: beside the project if that has been saved, and else in the user's profile."""

    def __init__(self, title: str, report: str) -> None:
        self._title, self._report = title, report
        self._folder: Path | None = None

    def keep(self, stem: str, style: Style | None, layer: Any) -> str:
        """The layer itself stays, with its id, since a script may hold that."""
        folder, is_raster = self._made(layer.project()), isinstance(layer, QgsRasterLayer)
        path = folder / (stem + (Path(layer.source()).suffix if is_raster else ".gpkg"))
        if is_raster:
            source = Path(layer.source())
            for file in source.parent.glob(f"{source.stem}.*"):
                shutil.copyfile(file, folder / (stem + file.name[len(source.stem) :]))
        else:
            options = QgsVectorFileWriter.SaveVectorOptions()
            options.driverName, options.layerName = "GPKG", stem
            outcome = QgsVectorFileWriter.writeAsVectorFormatV3(
                layer, str(path), layer.transformContext(), options
            )
            if outcome[0] != QgsVectorFileWriter.WriterError.NoError:
                raise OSError(f"Cannot write '{path}': {outcome[1]}")
            store_style(str(path), style)
            # On a full disk QGIS can report success, and the layer would give up its rows for a file that lacks them.
            if count_features(path) != layer.featureCount():
                raise OSError(f"'{path}' does not hold all of its rows. The disk may be full.")
        layer.setDataSource(
            str(path),
            layer.name(),
            "gdal" if is_raster else "ogr",
            QgsDataProvider.ProviderOptions(),
        )
        return str(path)

    def _made(self, project: Any) -> Path:
        if self._folder is None:
            is_saved = project is not None and project.absolutePath()
            home = Path(project.absolutePath()) if is_saved else profile_folder()
            name = f"{time.strftime('%Y-%m-%d %H%M')} {re.sub(r'[^-0-9A-Za-z ]+', '', self._title)}".strip()
            folders = (
                home / "OptiSample results" / f"{name}{f' ({at})' * (at > 1)}" for at in count(1)
            )
            folder = next(folder for folder in folders if not folder.exists())
            folder.mkdir(parents=True)
            self._folder = folder
            if self._report:
                shutil.copyfile(self._report, folder / "report.html")
        return self._folder
