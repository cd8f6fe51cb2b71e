"""Icons, the manual, the version and translation."""

from __future__ import annotations

import configparser
from pathlib import Path

from qgis.PyQt.QtCore import QCoreApplication

ROOT = Path(__file__).parents[3]


def icon_path(name: str) -> str:
    """Icons are loaded by path: Qt 6 has no resource compiler for Python, so `resources.qrc` is only their list."""
    return str(ROOT / "icons" / f"{name}.svg")


def manual_url(page: str, source: str = "") -> str:
    """The zip has the manual as HTML. A checkout has only its `source`, in Markdown."""
    built = ROOT / "help" / f"{page}.html"
    return (
        (built if built.is_file() else ROOT / "docs" / f"{source or page}.md").absolute().as_uri()
    )


def plugin_version() -> str:
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]


def tr(text: str) -> str:
    return str(QCoreApplication.translate("OptiSample", text))
