"""Lets mkdocstrings show the sources as they are written: with bare doctests, and with comments
that describe the fields of a dataclass."""

import re
from typing import Any

from griffe import Attribute, Docstring, Extension, Object

_DOCTEST = re.compile(r"^>>> .*(?:\n.+)*", re.MULTILINE)
_COMMENT = re.compile(r"  # (?!noqa|type:)(.+)$")


class AsWritten(Extension):
    def on_instance(self, *, obj: Object, **_: Any) -> None:
        if obj.docstring:
            obj.docstring.value = _DOCTEST.sub(r"```pycon\n\g<0>\n```", obj.docstring.value)

    def on_attribute_instance(self, *, attr: Attribute, **_: Any) -> None:
        if not attr.docstring and attr.lines and (comment := _COMMENT.search(attr.lines[-1])):
            attr.docstring = Docstring(comment[1], parent=attr)
