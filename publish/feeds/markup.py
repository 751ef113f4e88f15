"""What the CAP and Atom writers share."""

from datetime import datetime
from xml.etree.ElementTree import Element, SubElement, indent, tostring


def add(parent: Element, tag: str, text: str | None = None, **attributes: str) -> Element:
    child = SubElement(parent, tag, attributes)
    child.text = text
    return child


def stamp(moment: datetime) -> str:
    """Whole seconds and a numeric offset. CAP wants UTC written as -00:00."""
    return moment.isoformat(timespec="seconds").replace("+00:00", "-00:00")


def serialised(root: Element) -> bytes:
    indent(root)
    return b'<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, encoding="unicode").encode() + b"\n"
