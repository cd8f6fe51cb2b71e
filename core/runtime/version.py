"""The plugin's own version."""

from __future__ import annotations

import configparser
from pathlib import Path


def plugin_version() -> str:
    """The version that `metadata.txt` gives."""
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(Path(__file__).parents[2] / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]
