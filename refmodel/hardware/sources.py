"""The SystemVerilog files of one build."""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path

from refmodel.fixed.formats import Formats, load_formats
from refmodel.hardware.eq_pkg import PACKAGE_FILE, package_source
from refmodel.hardware.parameters import TOP
from refmodel.hardware.registers import formats_checksum
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike, bundled, read_text


def rtl_sources(formats: Formats, folder: PathLike | None = None) -> dict[str, str]:
    """Each file's text by its name, in an order that compiles.

    The folder's own package is used, edits and all, if it was written for these formats.
    """
    place = bundled("hdl") if folder is None else Path(folder)
    if not (place / f"{TOP}.sv").is_file():
        raise InputError(f"{place}: no {TOP}.sv there")
    sources = {path.name: read_text(path) for path in place.glob("*.sv")}
    if not _is_for(formats, sources.get(PACKAGE_FILE, "")):
        sources[PACKAGE_FILE] = package_source(formats)
    return dict(sorted(sources.items(), key=lambda item: (not item[0].startswith("eq_"), item[0])))


def _is_for(formats: Formats, package: str) -> bool:
    return f"32'h{formats_checksum(formats):08x}" in package


def replaced_package(formats: Formats, folder: PathLike | None) -> Path | None:
    """The user's package, if `rtl_sources` would put a generated one in its place."""
    own = None if folder is None else Path(folder, PACKAGE_FILE)
    return own if own and own.is_file() and not _is_for(formats, read_text(own)) else None


def include_folders(folder: PathLike | None) -> tuple[str, ...]:
    return () if folder is None else (str(Path(folder).resolve()),)


def module_header(sources: Mapping[str, str], module: str) -> str:
    """A module's text up to the end of its ports."""
    return "".join(sources[f"{module}.sv"].partition("\n);\n")[:2])


def write_sources(sources: dict[str, str], folder: Path) -> list[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in sources.items():
        (folder / name).write_text(text, encoding="utf-8")
    return [folder / name for name in sources]


def rtl_digest() -> str:
    """Changes when the bundled RTL does, but not with its comments or layout."""
    text = "".join(rtl_sources(load_formats("default")).values())
    return hashlib.sha256(re.sub(r"//.*|\s", "", text).encode()).hexdigest()[:12]
