"""The SystemVerilog files of one build."""

import graphlib
import hashlib
import re
import textwrap
from collections.abc import Mapping
from pathlib import Path

from refmodel.fixed.formats import Formats, load_formats
from refmodel.hardware.interface.blocks import EQUALIZER, RECEIVER, Block
from refmodel.hardware.interface.eq_pkg import PACKAGE_FILE, package_source
from refmodel.hardware.interface.loop_pkg import LOOP_PACKAGE_FILE, loop_package_source
from refmodel.hardware.interface.parameters import TOP, Core
from refmodel.hardware.interface.registers import formats_checksum
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike, bundled, read_text

_AROUND_THE_CORE = ("bench", "board", RECEIVER.folder)
_PARAMETERS = "/* the build's parameters */"


def rtl_files(folder: PathLike | None = None) -> dict[str, Path]:
    """By name. The folder is laid out as hdl/ is, or is flat, as `package` writes it."""
    place = bundled("hdl") if folder is None else Path(folder)
    paths = sorted(place.glob("*.sv"))
    if place / f"{TOP}.sv" not in paths:
        inner = (path for path in place.glob("*/**/*.sv") if _is_core(path.relative_to(place)))
        paths = [*sorted(inner), *paths]
    files: dict[str, Path] = {}
    for path in paths:
        # A package that was written to the folder itself takes the place of the stock one.
        if path.name in files and path != place / PACKAGE_FILE:
            raise InputError(f"{path} and {files[path.name]} have one name; remove one of them")
        files[path.name] = path
    if f"{TOP}.sv" not in files:
        raise InputError(f"{place}: no {TOP}.sv there, or in its folder top")
    return files


def _is_core(path: Path) -> bool:
    return path.parts[0] not in _AROUND_THE_CORE and not path.parts[0].startswith(".")


def rtl_sources(formats: Formats, folder: PathLike | None = None) -> dict[str, str]:
    """Each file's text by its name, in an order that compiles.

    The folder's own package is used, edits and all, if it was written for these formats.
    """
    sources = {name: read_text(path) for name, path in rtl_files(folder).items()}
    if not _package_serves(formats, sources):
        sources[PACKAGE_FILE] = package_source(formats)
    return packages_first(dict(sorted(sources.items())))


def core_sources(core: Core, folder: PathLike | None = None) -> dict[str, str]:
    """As `rtl_sources`, with those of the build's own block."""
    sources, block = rtl_sources(core.formats, folder), core.block
    if block.folder:
        sources = {n: read_text(path) for n, path in block_files(block, folder).items()} | sources
        if f"{block.top}.sv" not in sources:
            raise InputError(f"{folder}: no {block.top}.sv there, or in its folder {block.folder}")
        if f"32'h{formats_checksum(core.formats):08x}" not in sources.get(LOOP_PACKAGE_FILE, ""):
            sources[LOOP_PACKAGE_FILE] = loop_package_source(core.formats)
    return packages_first(sources)


def block_files(block: Block, folder: PathLike | None = None) -> dict[str, Path]:
    place = bundled("hdl") if folder is None else Path(folder)
    own = sorted(place.glob(f"{block.folder}/*.sv")) if block.folder else []
    return rtl_files(folder) | {path.name: path for path in own}


def _package_serves(formats: Formats, sources: Mapping[str, str]) -> bool:
    """Not if it is for other formats, or from a release that lacked a name which the rest use."""
    package = sources.get(PACKAGE_FILE, "")
    used = set(re.findall(r"eq_pkg::(\w+)", _code("\n".join(sources.values()))))
    lacking = used - set(re.findall(r"\w+", package))
    outdated = lacking and lacking <= set(re.findall(r"\w+", package_source(formats)))
    return f"32'h{formats_checksum(formats):08x}" in package and not outdated


def replaced_package(formats: Formats, folder: PathLike | None) -> Path | None:
    """The user's package, if `rtl_sources` would put a generated one in its place."""
    files = {} if folder is None else rtl_files(folder)
    if PACKAGE_FILE not in files:
        return None
    sources = {name: read_text(path) for name, path in files.items()}
    return None if _package_serves(formats, sources) else files[PACKAGE_FILE]


def has_serial_engine(folder: PathLike | None) -> bool:
    return "lmmse_serial_engine.sv" in rtl_files(folder)


def include_folders(folder: PathLike | None) -> tuple[str, ...]:
    if folder is None:
        return ()
    places = [Path(folder), *(path.parent for path in rtl_files(folder).values())]
    return tuple(dict.fromkeys(str(place.resolve()) for place in places))


def _code(source: str) -> str:
    return re.sub(r"(?s)//[^\n]*|/\*.*?\*/", " ", source)


def defined(source: str, kinds: str = "module|package") -> set[str]:
    return set(re.findall(rf"\b(?:{kinds})\s+(?:automatic\s+)?(\w+)", _code(source)))


def _uses(sources: Mapping[str, str], kinds: str) -> dict[str, list[str]]:
    """For each file, the others whose modules or packages it names."""
    homes = {unit: name for name, text in sources.items() for unit in defined(text, kinds)}
    words = {name: set(re.findall(r"\w+", _code(text))) for name, text in sources.items()}
    return {
        name: sorted({homes[unit] for unit in used & homes.keys()} - {name})
        for name, used in words.items()
    }


def packages_first(sources: Mapping[str, str]) -> dict[str, str]:
    """Each package follows those that it names. The other files keep their order."""
    packages = {name: text for name, text in sources.items() if defined(text, "package")}
    try:
        order = list(graphlib.TopologicalSorter(_uses(packages, "package")).static_order())
    except graphlib.CycleError:
        order = list(packages)  # the simulator will say what it lacks
    return {name: sources[name] for name in [*order, *sources]}


def needed_by(top: str, sources: Mapping[str, str]) -> dict[str, str]:
    """Without those of our modules that `top` does not reach, so that no edit there rebuilds it."""
    uses, ours = _uses(sources, "module|package"), block_files(RECEIVER)
    waiting = [
        name
        for name, text in sources.items()
        if name not in ours or not name.startswith(("lmmse_", RECEIVER.top)) or top in defined(text)
    ]
    reached: set[str] = set()
    while waiting:
        reached.add(name := waiting.pop())
        waiting += [other for other in uses[name] if other not in reached]
    return {name: text for name, text in sources.items() if name in reached}


def module_header(sources: Mapping[str, str], module: str) -> str:
    """A module's text up to the end of its ports."""
    return "".join(sources[f"{module}.sv"].partition("\n);\n")[:2])


def with_body(header: str, *lines: str) -> str:
    return header + "".join(f"  {line}\n" for line in lines) + "endmodule\n`default_nettype wire\n"


def around_core(path: Path, core: Core) -> str:
    """A module that holds the core, with the core's parameters written in."""
    named = ", ".join(f".{name}({value})" for name, value in core.parameters.items())
    lines = textwrap.indent(textwrap.fill(named, 94), " " * 6)
    return read_text(path).replace(f"{TOP} #({_PARAMETERS}", f"{core.block.top} #(\n{lines}\n  ")


def write_sources(sources: Mapping[str, str], folder: Path) -> list[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in sources.items():
        (folder / name).write_text(text, encoding="utf-8")
    return [folder / name for name in sources]


def rtl_digest(block: Block = EQUALIZER) -> str:
    """Changes when the bundled RTL does, but not with its comments or layout."""
    own = (path for name, path in block_files(block).items() if name not in rtl_files())
    text = "".join([*rtl_sources(load_formats("default")).values(), *map(read_text, own)])
    return hashlib.sha256(re.sub(r"//.*|\s", "", text).encode()).hexdigest()[:12]
