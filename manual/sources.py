"""Gives the site a page for each file or folder outside docs/ to which the manual links."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
_ROOT_PAGES = (ROOT / "CHANGELOG.md", ROOT / "CONTRIBUTING.md")
_RELATIVE_LINK = re.compile(r"(?<=\]\()[^)#:\s]+(?=[)#])")
_LANGUAGES = {".py": "python", ".sv": "systemverilog", ".vhd": "vhdl", ".toml": "toml", ".h": "c"}


def linked_pages() -> dict[str, str]:
    """The Markdown of each, by its path in the site."""
    pages = {_uri(page): relinked(page.read_text("utf-8"), ROOT) for page in _ROOT_PAGES}
    for page in (*DOCS.glob("*.md"), *_ROOT_PAGES):
        for link in _RELATIVE_LINK.findall(page.read_text("utf-8")):
            target = (page.parent / link).resolve()
            if target.exists() and _is_source(target):
                pages[_uri(target)] = _listing(target)
    return pages


def relinked(markdown: str, folder: Path) -> str:
    """A page of this folder, with links that hold at the top of the site."""

    def in_site(link: re.Match[str]) -> str:
        target = (folder / link[0]).resolve()
        return _uri(target) if target.exists() else link[0]  # MkDocs reports what is missing

    return _RELATIVE_LINK.sub(in_site, markdown)


def _is_source(path: Path) -> bool:
    return path.parent != DOCS and path not in _ROOT_PAGES


def _uri(path: Path) -> str:
    return f"source/{path.relative_to(ROOT).as_posix()}.md" if _is_source(path) else path.name


def _listing(path: Path) -> str:
    parts = ["---\nsearch:\n  exclude: true\n---", f"# `{path.relative_to(ROOT).as_posix()}`"]
    if path.is_file():
        parts.append(_fenced(path))
    else:
        for file in sorted(path.rglob("*")):
            if file.suffix in _LANGUAGES:
                parts += [f"## `{file.relative_to(path).as_posix()}`", _fenced(file)]
    return "\n\n".join(parts)


def _fenced(file: Path) -> str:
    return f"````{_LANGUAGES.get(file.suffix, 'text')}\n{file.read_text('utf-8').rstrip()}\n````"
