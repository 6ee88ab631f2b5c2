"""The events of MkDocs at which the site comes to differ from the Markdown."""

import re
from collections.abc import Callable

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

from manual import calls, commands, equations, keys, sources

_REFERENCES: dict[str, Callable[[], str]] = {
    "calls": calls.reference,
    "commands": commands.reference,
    "keys": keys.reference,
}
_MARKER = re.compile(r"^<!-- generated: (\w+) -->$", re.MULTILINE)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for uri, markdown in sources.linked_pages().items():
        files.append(File.generated(config, uri, content=markdown))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    if page.file.generated_by:
        return markdown
    whole = _MARKER.sub(lambda marker: _REFERENCES[marker[1]](), markdown)
    return sources.relinked(whole, sources.DOCS)


def on_page_content(html: str, page: Page, **_: object) -> str:
    return equations.typeset(html, page.file.src_uri)
