"""Writing XML."""

from __future__ import annotations

import re
from html import escape


def xml_text(value: object) -> str:
    """A value as escaped text. Control characters become spaces, since XML cannot hold them."""
    text = "" if value is None else str(value)
    return escape(re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", " ", text))


def _attribute_text(value: object) -> str:
    """A parser would make a space of a plain line break in an attribute."""
    return xml_text(value).replace("\n", "&#10;")


def element(tag: str, /, *children: str, **attributes: object) -> str:
    """An XML element, whose children are XML already.

    >>> element("a", element("b"), name="<")
    '<a name="&lt;"><b></b></a>'
    """
    listed = "".join(f' {name}="{_attribute_text(value)}"' for name, value in attributes.items())
    return f"<{tag}{listed}>{''.join(children)}</{tag}>"


def options(value: object, **name: str) -> str:
    """A value in the way that QGIS stores its settings."""
    if isinstance(value, dict):
        children = [options(item, name=key) for key, item in value.items()]
        return element("Option", *children, type="Map", **name)
    if isinstance(value, list):
        children = [options(item) for item in value]
        return element("Option", *children, type="List", **name)
    if isinstance(value, bool):
        return element("Option", type="bool", value=str(value).lower(), **name)
    if isinstance(value, int):
        return element("Option", type="int", value=value, **name)
    return element("Option", type="QString", value=value, **name)
