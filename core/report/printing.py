"""Pages that must print at their true size, as PDF or as HTML.

Lengths are in millimetres, from the top left corner of the paper.
"""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from html import escape
from pathlib import Path

from ..errors import InputError
from .barcodes import QUIET_ZONE, code_128

_POINTS_PER_MILLIMETRE = 72 / 25.4
# Three dots of a printer that has 300 to the inch, so that all bars are rounded alike.
_BEST_MODULE = 0.254
_RULE = 0.15
# The width of each character of Courier, as a share of its size.
_COURIER_WIDTH = 0.6


@dataclass(frozen=True)
class PrintedText:
    """A line of ASCII, whose baseline starts at `x` and `y`. A code is in bold Courier."""

    x: float
    y: float
    size: float
    text: str
    is_code: bool = False


@dataclass
class PrintedPage:
    """Black `boxes`, each as its left, top, width and height, and `texts`."""

    width: float
    height: float
    boxes: list[tuple[float, float, float, float]] = field(default_factory=list)
    texts: list[PrintedText] = field(default_factory=list)

    def write(self, x: float, y: float, size: float, text: str) -> None:
        """Add a line of text."""
        self.texts.append(PrintedText(x, y, size, text))

    def code(self, centre: float, y: float, size: float, text: str) -> None:
        """Add a sample number, centred."""
        left = centre - _COURIER_WIDTH * size * len(text) / 2
        self.texts.append(PrintedText(x=left, y=y, size=size, text=text, is_code=True))

    def barcode(self, centre: float, top: float, room: float, height: float, text: str) -> None:
        """Add a barcode which, with its white margins, is no wider than the `room`."""
        bars = code_128(text)
        modules = sum(bars[-1])
        module = min(_BEST_MODULE, room / (modules + 2 * QUIET_ZONE))
        left = centre - module * modules / 2
        for start, width in bars:
            self.boxes.append((left + module * start, top, module * width, height))

    def rule(self, x: float, y: float, length: float) -> None:
        """Add a line across."""
        self.boxes.append((x, y, length, _RULE))

    def frame(self, x: float, y: float, width: float, height: float) -> None:
        """Add the outline of a box."""
        self.rule(x, y, width)
        self.rule(x, y + height, width + _RULE)
        self.boxes.append((x, y, _RULE, height))
        self.boxes.append((x + width, y, _RULE, height))


def printed_file(pages: Sequence[PrintedPage], title: str, path: Path) -> bytes:
    """The content of a file of pages, in the format that the name's ending asks for."""
    suffix = path.suffix.lower()
    if suffix == ".pdf":
        return _pdf(pages)
    if suffix in (".html", ".htm"):
        return _html(pages, title).encode()
    raise InputError(f"Cannot print to '{path.name}'. End the name with .pdf or .html.")


def _html(pages: Sequence[PrintedPage], title: str) -> str:
    size = f"{pages[0].width}mm {pages[0].height}mm"
    style = (
        f"@page {{ size: {size}; margin: 0 }} body {{ margin: 0; background: white }} "
        "svg { display: block } svg + svg { break-before: page } "
        "text { font-family: Helvetica, Arial, sans-serif; white-space: pre } "
        ".code { font-family: 'Courier New', Courier, monospace; font-weight: bold }"
    )
    return (
        f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>{escape(title)}'
        f"</title><style>{style}</style></head><body>\n"
        + "\n".join(_svg(page) for page in pages)
        + "\n</body></html>\n"
    )


def _svg(page: PrintedPage) -> str:
    # A drawing as tall as the paper may, by a browser's rounding, spill onto a second sheet.
    height = round(page.height - 1, 1)
    outline = ""
    for x, y, box_width, box_height in page.boxes:
        outline += f"M{x:.3f} {y:.3f}h{box_width:.3f}v{box_height:.3f}h-{box_width:.3f}z"
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{page.width}mm" height="{height}mm" '
        f'viewBox="0 0 {page.width} {height}"><path d="{outline}"/>'
    ]
    for line in page.texts:
        style = ' class="code"' if line.is_code else ""
        parts.append(
            f'<text x="{line.x:.2f}" y="{line.y:.2f}" font-size="{line.size:.2f}"{style}>'
            f"{escape(line.text)}</text>"
        )
    return "\n".join([*parts, "</svg>"])


def _pdf(pages: Sequence[PrintedPage]) -> bytes:
    """A PDF file is numbered objects, and then a table of where each starts.

    Every viewer has the two fonts, so they are not embedded.
    """
    # Each page is two objects, after the first four.
    page_numbers = range(5, 5 + 2 * len(pages), 2)
    references = " ".join(f"{number} 0 R" for number in page_numbers)
    objects = [
        b"<< /Type /Catalog /Pages 2 0 R /ViewerPreferences << /PrintScaling /None >> >>",
        f"<< /Type /Pages /Kids [{references}] /Count {len(pages)} >>".encode(),
        b"<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding >>",
        b"<< /Type /Font /Subtype /Type1 /BaseFont /Courier-Bold /Encoding /WinAnsiEncoding >>",
    ]
    for number, page in zip(page_numbers, pages):
        width = page.width * _POINTS_PER_MILLIMETRE
        height = page.height * _POINTS_PER_MILLIMETRE
        description = (
            f"<< /Type /Page /Parent 2 0 R /MediaBox [0 0 {width:.2f} {height:.2f}] "
            f"/Resources << /Font << /Text 3 0 R /Code 4 0 R >> >> /Contents {number + 1} 0 R >>"
        )
        drawing = zlib.compress(_pdf_drawing(page).encode("ascii"))
        heading = f"<< /Length {len(drawing)} /Filter /FlateDecode >>\nstream\n"
        objects += [description.encode(), heading.encode() + drawing + b"\nendstream"]

    # The second line tells programs that the file is not text.
    file = bytearray(b"%PDF-1.6\n%\xe2\xe3\xcf\xd3\n")
    table = f"xref\n0 {len(objects) + 1}\n0000000000 65535 f \n"
    for number, content in enumerate(objects, 1):
        table += f"{len(file):010} 00000 n \n"
        file += f"{number} 0 obj\n".encode() + content + b"\nendobj\n"
    table += f"trailer\n<< /Size {len(objects) + 1} /Root 1 0 R >>\nstartxref\n{len(file)}\n%%EOF\n"
    return bytes(file) + table.encode()


def _pdf_drawing(page: PrintedPage) -> str:
    """PDF measures in points, from the bottom of the page."""
    scale = _POINTS_PER_MILLIMETRE
    commands = [f"{scale:.6f} 0 0 {scale:.6f} 0 0 cm"]
    for x, y, width, height in page.boxes:
        commands.append(f"{x:.3f} {page.height - y - height:.3f} {width:.3f} {height:.3f} re")
    if page.boxes:
        commands.append("f")
    for line in page.texts:
        font = "/Code" if line.is_code else "/Text"
        text = line.text.replace("\\", "\\\\").replace("(", "\\(").replace(")", "\\)")
        place = f"{line.x:.2f} {page.height - line.y:.2f}"
        commands.append(f"BT {font} {line.size:.2f} Tf {place} Td ({text}) Tj ET")
    return "\n".join(commands)
