"""Writing XML."""

from __future__ import annotations

import re
from html import escape


def xml_text(value: object) -> str:
    """XML cannot hold control characters, even escaped."""
    text = "" if value is None else str(value)
    return escape(re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", " ", text))


def element(tag: str, /, *children: str, **attributes: object) -> str:
    """The children are XML already.

    >>> element("a", element("b"), name="<")
    '<a name="&lt;"><b></b></a>'
    """
    listed = "".join(f' {name}="{xml_text(value)}"' for name, value in attributes.items())
    return f"<{tag}{listed}>{''.join(children)}</{tag}>"


def options(value: object, **name: str) -> str:
    """A value in the way that QGIS stores its settings."""
    if isinstance(value, dict):
        return element(
            "Option", *(options(own, name=key) for key, own in value.items()), type="Map", **name
        )
    if isinstance(value, list):
        return element("Option", *map(options, value), type="List", **name)
    kind = "bool" if isinstance(value, bool) else "int" if isinstance(value, int) else "QString"
    return element(
        "Option", type=kind, value=str(value).lower() if kind == "bool" else value, **name
    )
