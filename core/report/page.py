"""The one report template. Every piece of text is escaped, so users' names stay text."""

from __future__ import annotations

import base64
import io
import threading
from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import Any

import numpy as np

from ..errors import CancelledError
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from .cartography import finish_maps

# Draws on a matplotlib Figure.
Drawing = Callable[[Any], None]

# matplotlib's font cache is not safe for two algorithms at once.
_drawing_lock = threading.Lock()
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1f2933; max-width: 58em; margin: 2em auto; padding: 0 1em }
h1 { font-size: 1.7em; margin-bottom: .3em }
h2 { font-size: 1.2em; margin-top: 1.8em; border-bottom: 1px solid #cbd2d9 }
table { border-collapse: collapse; margin: .8em 0 } th, td { padding: .2em .7em; border-bottom: 1px solid #e4e7eb }
th, td { text-align: left; vertical-align: top; overflow-wrap: break-word }
.number { text-align: right } td.number { white-space: nowrap }
figure { margin: 1em 0; break-inside: avoid } img { max-width: 100% }
figcaption, .note { color: #52606d; font-size: .9em } .wide { overflow-x: auto }
.small { font-size: .82em } .small td, .small th { padding: .2em .4em }
.verdict { font-size: 1.1em } .verdict p { margin: .4em 0 } .verdict p:first-child { font-weight: 600 }
.warning { background: #fff4e0; border-left: 4px solid #e08a00; padding: .5em .8em }
.sheet { break-before: page; page-break-before: always } .blank { width: 100% }
.blank td { height: 2.8em; white-space: pre; border: 1px solid #9aa5b1 } .blank td:empty { min-width: 5em }
.blank td:first-child { min-width: 0; width: 2em } .blank td:last-child:empty { width: 28% }
tr { break-inside: avoid }
"""


def plain(text: str, longest: int = 48) -> str:
    """Text for a figure, where matplotlib would read dollar signs as mathematics and hide a leading underscore."""
    text = text if len(text) <= longest else text[: longest - 1] + "…"
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def format_number(value: float) -> str:
    """Four significant figures, without an exponent for everyday sizes."""
    if not np.isfinite(value):
        return "–"
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.4g}"


class Page:
    """A self-contained HTML page, built from top to bottom."""

    def __init__(self, title: str, progress: Progress | None = None) -> None:
        self._title, self._progress = title, progress or Progress()
        self._verdict, self._parts = list[str](), list[str]()

    def heading(self, text: str, starts_page: bool = False) -> None:
        self._parts.append(f'<h2 class="{"sheet" * starts_page}">{escape(text)}</h2>')

    def paragraph(self, text: str, style: str = "") -> None:
        self._parts.append(f'<p class="{style}">{escape(text)}</p>')

    def verdict(self, *sentences: str) -> None:
        """What the run found. It opens the page, above the warnings."""
        self._verdict += [f"<p>{escape(sentence)}</p>" for sentence in sentences if sentence]

    def table(
        self, titles: Sequence[str], rows: Iterable[Sequence[object]], style: str = ""
    ) -> None:
        """Numbers are formatted and set to the right."""
        rows = list(rows)
        is_number = [
            any(isinstance(row[at], (int, float, np.number)) for row in rows)
            for at in range(len(titles))
        ]
        head = "".join(
            f'<th class="{"number" if number else ""}">{escape(title)}</th>'
            for title, number in zip(titles, is_number)
        )
        body = "\n".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in rows)
        self._parts.append(
            f'<div class="wide"><table class="{style}"><thead><tr>{head}</tr></thead>\n{body}</table></div>'
        )

    def figure(
        self, drawing: Drawing, caption: str, size: tuple[float, float] = (8.0, 3.4)
    ) -> None:
        """A figure of this size in inches.

        One that cannot be drawn is left out with a warning: it never costs a result.
        """
        self._progress.rest().update(0.25)
        try:
            picture = base64.b64encode(render_png(drawing, size)).decode()
        except CancelledError:
            raise
        except ImportError:
            self._progress.warn(
                "matplotlib is missing or broken, so the report has tables but no figures."
            )
        except Exception as error:
            self._progress.warn(f"A figure of the report could not be drawn ({error!r}).")
        else:
            image = f'<img alt="{escape(caption)}" src="data:image/png;base64,{picture}">'
            self._parts.append(
                f"<figure>{image}<figcaption>{escape(caption)}</figcaption></figure>"
            )

    def html(self) -> str:
        """The page, with the verdict and the run's warnings at the top."""
        warnings = [
            f'<p class="warning">{escape(message)}</p>' for message in self._progress.warnings
        ]
        title = escape(self._title)
        head = f'<meta charset="utf-8"><title>{title}</title><style>{_STYLE}</style>'
        body = "\n".join(
            [
                f"<h1>{title}</h1>",
                f'<div class="verdict">{"".join(self._verdict)}</div>',
                *warnings,
                *self._parts,
            ]
        )
        return (
            f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'
        )


@answers_cancel
def render_png(drawing: Drawing, size: tuple[float, float]) -> bytes:
    # pyplot is avoided: it would open Qt windows from a worker thread.
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure
    from matplotlib.image import imsave

    with _drawing_lock:
        figure = Figure(figsize=size, dpi=108, constrained_layout=True)
        canvas, picture = FigureCanvasAgg(figure), io.BytesIO()
        drawing(figure)
        finish_maps(figure)
        canvas.draw()
        # Cutting off the margins here spares `savefig`'s two further drawings, unless something overflows.
        pixels = np.asarray(canvas.buffer_rgba())
        is_inked = pixels.view(np.uint32)[..., 0] != 0xFFFFFFFF
        rows, columns = (np.flatnonzero(is_inked.any(axis=axis)) for axis in (1, 0))
        if len(rows) and not (is_inked[[0, -1]].any() or is_inked[:, [0, -1]].any()):
            cut = pixels[
                max(rows[0] - 6, 0) : rows[-1] + 7, max(columns[0] - 6, 0) : columns[-1] + 7
            ]
            imsave(
                picture, np.ascontiguousarray(cut), format="png", pil_kwargs={"compress_level": 3}
            )
        else:
            figure.savefig(picture, format="png", dpi=108, bbox_inches="tight")
    return picture.getvalue()


def _cell(value: object) -> str:
    if isinstance(value, (int, np.integer)):
        return f'<td class="number">{value:,}</td>'
    if isinstance(value, (float, np.floating)):
        return f'<td class="number">{format_number(float(value))}</td>'
    return f"<td>{escape(str(value))}</td>"
