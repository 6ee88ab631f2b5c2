"""Typesets TeX as MathML while the site is built, so that a browser needs no script for it."""

import html
import logging
import re

from latex2mathml.converter import convert

# As the extension `arithmatex` marks them: a span within a line, and a div on a line of its own.
_EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
_log = logging.getLogger("mkdocs.equations")


def typeset(page: str, where: str) -> str:
    def mathml(found: re.Match[str]) -> str:
        tag, tex = found[1], html.unescape(found[2])
        result = convert(tex, display="block" if tag == "div" else "inline")
        if "\\" in result:  # the converter passes on a command that it does not know
            _log.warning("%s: cannot typeset %s", where, tex)
        return f'<{tag} class="equation">{result}</{tag}>'

    return _EQUATION.sub(mathml, page)
