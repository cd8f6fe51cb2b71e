"""Turn `docs/` into the HTML that the Help buttons open.

It knows only the Markdown that the manual uses.
"""

from __future__ import annotations

import re
import sys
from html import escape
from pathlib import Path

_STYLE = (
    "body{font:16px/1.5 system-ui,sans-serif;color:#1f2933;max-width:58em;"
    "margin:2em auto;padding:0 1em}"
    "table{border-collapse:collapse}th,td{padding:.25em .7em;"
    "border-bottom:1px solid #cbd2d9;text-align:left;"
    "vertical-align:top}code,pre{background:#f1f3f5;font-size:.92em}pre{padding:.7em;overflow-x:auto}img{max-width:100%}"
)
_ITEM = r"(?:- |\d+\. )"


def _inline(text: str) -> str:
    def link(found: re.Match[str]) -> str:
        if found[1]:
            return f'<img alt="{found[2]}" src="../docs/{found[3]}">'
        return f'<a href="{found[3].replace(".md", ".html")}">{found[2]}</a>'

    codes = re.findall("`([^`]*)`", text)
    text = re.sub(r"(!?)\[([^]]*)\]\(([^) ]*)\)", link, escape(re.sub("`[^`]*`", "\0", text)))
    text = re.sub(
        r"\*(\S[^*]*)\*", r"<em>\1</em>", re.sub(r"\*\*(.+?)\*\*", r"<strong>\1</strong>", text)
    )
    return re.sub("\0", lambda _: f"<code>{escape(codes.pop(0))}</code>", text)


def _block(text: str) -> str:
    if text.startswith("```"):
        return f"<pre>{escape(text[text.index(chr(10)) + 1 : -3])}</pre>"
    if heading := re.fullmatch("(#+) (.*)", text):
        anchor, level = (
            re.sub(r"[^\w\- ]", "", heading[2].lower()).replace(" ", "-"),
            len(heading[1]),
        )
        return f'<h{level} id="{anchor}">{_inline(heading[2])}</h{level}>'
    if text.startswith("|"):
        head, _, *body = (
            [cell.replace("\\|", "|") for cell in re.split(r"(?<!\\)\|", row)[1:-1]]
            for row in text.split("\n")
        )
        rows = (
            "".join(f"<{tag}>{_inline(cell.strip())}</{tag}>" for cell in row)
            for tag, row in [("th", head), *(("td", row) for row in body)]
        )
        return f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"
    if re.match(_ITEM, text):
        items, tag = re.split(f"^{_ITEM}", text, flags=re.M)[1:], "ul" if text[0] == "-" else "ol"
        return f"<{tag}>{''.join(f'<li>{_inline(item)}</li>' for item in items)}</{tag}>"
    return f"<p>{_inline(text)}</p>"


def to_html(markdown: str, depth: int) -> str:
    """For a page so many folders deep."""
    blocks = re.findall(r"```.*?```|\S.*?(?=\n\n|\n?\Z)", markdown, re.S)
    head = (
        f'<meta charset="utf-8"><title>{escape(blocks[0].lstrip("# "))}</title>'
        f"<style>{_STYLE}</style>"
    )
    body = "\n".join(_block(block) for block in blocks)
    start = f'<p><a href="{"../" * depth}manual.html">OptiSample manual</a></p>'
    return (
        f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head><body>{start}\n{body}\n'
        "</body></html>\n"
    )


def manual_pages(docs: Path) -> dict[str, str]:
    """By path.

    Each tool also gets a page of its own, since Windows drops the anchor from the address of a
    file.
    """
    pages = {}
    for source in sorted(docs.rglob("*.md")):
        text, place = source.read_text("utf-8"), source.relative_to(docs)
        pages[place.with_suffix(".html").as_posix()] = to_html(text, len(place.parts) - 1)
        opening, *sections = text.split("\n## ")
        for section in sections if place.parts[0] == "parameters" else ():
            key = opening.partition("\n\n")[2].partition(". ")[2]
            pages[f"tools/{re.findall('`optisample:(.*?)`', section)[0]}.html"] = to_html(
                f"# {section}\n{key}", 1
            )
    return pages


if __name__ == "__main__":
    plugin = Path(sys.argv[1])
    for name, page in manual_pages(plugin / "docs").items():
        (plugin / "help" / name).parent.mkdir(parents=True, exist_ok=True)
        (plugin / "help" / name).write_text(page, "utf-8")
