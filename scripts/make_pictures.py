"""Run the walk-throughs, and keep the first figure of each report that they show."""

from __future__ import annotations

import base64
import os
import re
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
WALKTHROUGHS = ROOT / "docs" / "walkthroughs.md"


def run_walkthroughs(folder: Path) -> dict[str, bytes]:
    """The pictures, by name.

    `images/NAME.png` in the text is the first figure of the report `NAME.html`.
    """
    text = WALKTHROUGHS.read_text(encoding="utf-8")
    commands = "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL))
    path = f"{ROOT / 'scripts'}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(
        ["bash", "-e", "-c", commands], cwd=folder, env={**os.environ, "PATH": path}, check=True
    )
    reports = {
        name: (folder / "example" / f"{name}.html").read_text(encoding="utf-8")
        for name in re.findall(r"images/(.*?)\.png", text)
    }
    return {
        name: base64.b64decode(re.findall(r'base64,([^"]*)', html)[0])
        for name, html in reports.items()
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for name, picture in run_walkthroughs(Path(scratch)).items():
            (ROOT / "docs" / "images" / f"{name}.png").write_bytes(picture)
