"""What any figure needs: safe text, a layout of panels, and rendering as a PNG picture."""

from __future__ import annotations

import io
import math
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from ..numerics.arrays import Array
from ..runtime.cancelling import answers_cancel
from .cartography import finish_maps

# A function that draws on a matplotlib Figure.
Drawing = Callable[[Any], None]

_DOTS_PER_INCH = 108
_MARGIN_PIXELS = 6
_OPAQUE_WHITE = 0xFFFFFFFF
_MOST_PANELS_ACROSS = 3

# matplotlib's font cache is not safe for two algorithms at once.
_drawing_lock = threading.Lock()


def figure_text(text: str, longest: int = 48) -> str:
    """A user's text, shortened and made safe for a figure.

    matplotlib would read dollar signs as mathematics, and hide a label with a leading underscore.
    """
    if len(text) > longest:
        text = text[: longest - 1] + "…"
    if text.startswith("_"):
        text = " " + text
    return text.replace("$", r"\$")


def panel_layout(count: int) -> tuple[int, int]:
    """The rows and columns that hold so many panels.

    >>> panel_layout(2), panel_layout(7)
    ((1, 2), (3, 3))
    """
    rows = math.ceil(count / _MOST_PANELS_ACROSS)
    columns = min(count, _MOST_PANELS_ACROSS)
    return rows, columns


@answers_cancel
def render_png(drawing: Drawing, size: tuple[float, float]) -> bytes:
    """The PNG file of a drawing, on a figure of this width and height in inches."""
    # pyplot is avoided: it would open Qt windows from a worker thread.
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure
    from matplotlib.image import imsave

    with _drawing_lock:
        figure = Figure(figsize=size, dpi=_DOTS_PER_INCH, constrained_layout=True)
        canvas = FigureCanvasAgg(figure)
        drawing(figure)
        finish_maps(figure)
        canvas.draw()
        png = io.BytesIO()
        # Cutting off the margins here spares `savefig`'s two further drawings, unless something
        # overflows.
        pixels = _crop_margins(np.asarray(canvas.buffer_rgba()))
        if pixels is None:
            figure.savefig(png, format="png", dpi=_DOTS_PER_INCH, bbox_inches="tight")
        else:
            imsave(png, pixels, format="png", pil_kwargs={"compress_level": 3})
    return png.getvalue()


def _crop_margins(pixels: Array) -> Array | None:
    """RGBA pixels with only a narrow white margin, or None if they are blank or reach an edge."""
    # A pixel's four bytes are compared as one number.
    is_inked = pixels.view(np.uint32)[..., 0] != _OPAQUE_WHITE
    rows = np.flatnonzero(is_inked.any(axis=1))
    columns = np.flatnonzero(is_inked.any(axis=0))
    reaches_edge = is_inked[[0, -1]].any() or is_inked[:, [0, -1]].any()
    if len(rows) == 0 or reaches_edge:
        return None
    top = max(rows[0] - _MARGIN_PIXELS, 0)
    bottom = rows[-1] + 1 + _MARGIN_PIXELS
    left = max(columns[0] - _MARGIN_PIXELS, 0)
    right = columns[-1] + 1 + _MARGIN_PIXELS
    return np.ascontiguousarray(pixels[top:bottom, left:right])
