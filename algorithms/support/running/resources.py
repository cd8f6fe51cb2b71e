"""Icons, the manual, the version and translation."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QCoreApplication

ROOT = Path(__file__).parents[3]


def icon_path(name: str) -> str:
    """The path of an icon's file.

    Icons are loaded by path: Qt 6 has no resource compiler for Python, so `resources.qrc` is only
    their list.
    """
    return str(ROOT / "icons" / f"{name}.svg")


def manual_url(page: str, source: str = "") -> str:
    """The address of a page of the manual.

    The zip has the manual as HTML. A checkout has only its `source`, in Markdown.
    """
    path = ROOT / "help" / f"{page}.html"
    if not path.is_file():
        path = ROOT / "docs" / f"{source or page}.md"
    return path.absolute().as_uri()


def tr(text: str) -> str:
    """A text in the user's language, if it has been translated."""
    return str(QCoreApplication.translate("OptiSample", text))


def desktop_interface() -> Any:
    """QGIS's `iface`, or None outside the desktop."""
    return getattr(sys.modules.get("qgis.utils"), "iface", None)
