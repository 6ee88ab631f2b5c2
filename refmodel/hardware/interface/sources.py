"""The SystemVerilog files of one build, from the bundled hdl/, a copy of it, or a package."""

import graphlib
import hashlib
import textwrap
from collections.abc import Mapping
from pathlib import Path

from refmodel.blocks.builds import checked_parameters, core_with, named_core
from refmodel.blocks.catalog import BLOCKS, AnyBlock, block_of
from refmodel.blocks.equalizer.block import EQUALIZER
from refmodel.blocks.equalizer.rtl.package import PACKAGE_FILE
from refmodel.blocks.equalizer.rtl.packing import beat_bits
from refmodel.blocks.equalizer.rtl.parameters import TOP, Core
from refmodel.blocks.formats import load_formats
from refmodel.hardware.interface import shipped
from refmodel.hardware.interface.dma import DMA_TOP
from refmodel.kit.formats import Formats, FormatsLike
from refmodel.kit.hdl.syntax import defined, tokens, up_to_body, with_values
from refmodel.support.errors import InputError, located
from refmodel.support.files import PathLike, bundled, read_text

_AROUND_THE_CORE = ("bench", "board", *(block.folder for block in BLOCKS.values()))
_OUR_MODULES = ("lmmse_", *(block.top for block in BLOCKS.values()))  # how their names start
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


def block_files(block: AnyBlock, folder: PathLike | None = None) -> dict[str, Path]:
    place = bundled("hdl") if folder is None else Path(folder)
    own = sorted(place.glob(f"{block.folder}/**/*.sv")) if block.folder else []
    return rtl_files(folder) | {path.name: path for path in own}


def every_file(folder: PathLike | None = None) -> dict[str, Path]:
    """Those of all our blocks."""
    files: dict[str, Path] = {}
    for block in BLOCKS.values():
        files |= block_files(block, folder)
    return files


def is_package(folder: PathLike | None) -> bool:
    """Any folder that is not laid out as hdl/ is."""
    place = bundled("hdl") if folder is None else Path(folder)
    return rtl_files(folder)[f"{TOP}.sv"] != place / "top" / f"{TOP}.sv"


def shipped_core(
    folder: PathLike | None,
    formats: FormatsLike | None = None,
    build: str | None = None,
    parameters: Mapping[str, int] | None = None,
) -> Core | None:
    """The one build that these sources are. Refuses any argument that contradicts it.

    A package is one build, and so is a copy of hdl/ in which a top has other defaults than ours.
    """
    if folder is None or (defaults := _chosen_defaults(folder)) is None:
        return None
    files = rtl_files(folder)
    if formats is None:
        has_own = PACKAGE_FILE in files
        formats = shipped.own_formats(files[PACKAGE_FILE]) if has_own else "default"
    with located(folder):
        core = core_with(load_formats(formats), defaults)
    _generated(block_of(core), core.formats, folder)
    asked = checked_parameters(parameters)
    if build is not None:
        asked = named_core(core.formats, build, parameters).parameters
    with located(folder):
        shipped.check_build(core, asked)
    return core


def _chosen_defaults(folder: PathLike) -> dict[str, int] | None:
    for block in reversed(BLOCKS.values()):  # the receiver's sources hold the equalizer's
        if f"{block.top}.sv" in (files := block_files(block, folder)):
            defaults = shipped.top_defaults(files, block)
            if is_package(folder) or defaults != shipped.top_defaults(block_files(block), block):
                return defaults
    return None


def rtl_sources(formats: Formats, folder: PathLike | None = None) -> dict[str, str]:
    """Each of the equalizer's files' text by its name, in an order that compiles."""
    return _block_sources(EQUALIZER, formats, folder)


def core_sources(core: Core, folder: PathLike | None = None) -> dict[str, str]:
    """As `rtl_sources`, for the build's own block. Refuses sources that are another build."""
    if f"{block_of(core).top}.sv" not in block_files(block_of(core), folder):
        raise InputError(f"{folder}: no {block_of(core).top}.sv there, or in its folder receiver")
    own = shipped_core(folder, core.formats, None, core.parameters)
    if own and block_of(own) is not block_of(core):
        raise InputError(
            f"{folder}: it is built as {block_of(own).title}, not {block_of(core).title}"
        )
    return _block_sources(block_of(core), core.formats, folder)


def _block_sources(block: AnyBlock, formats: Formats, folder: PathLike | None) -> dict[str, str]:
    sources = {name: read_text(path) for name, path in block_files(block, folder).items()}
    return packages_first(dict(sorted((sources | _generated(block, formats, folder)).items())))


def _generated(block: AnyBlock, formats: Formats, folder: PathLike | None) -> dict[str, str]:
    """The packages to write for these formats. None takes the place of a user's own."""
    files = block_files(block, folder)
    due = list(block.packages)
    own = [files[name] for name in due if name in files]
    lacking = [name for name in due if name not in files]
    if lacking and is_package(folder):
        raise InputError(f"{folder}: no {lacking[0]} there")
    if folder is not None and (is_package(folder) or not all(map(shipped.is_stock, own))):
        for path in own:
            shipped.check_formats(path, formats)
    elif formats != load_formats("default"):
        lacking = due
    return {name: shipped.GENERATED[name].source(formats) for name in lacking}


def replaced_package(core: Core, folder: PathLike | None) -> Path | None:
    """The stock eq_pkg.sv of a copy of hdl/, if this build has a generated one in its place."""
    if folder is None or PACKAGE_FILE not in _generated(block_of(core), core.formats, folder):
        return None
    return rtl_files(folder).get(PACKAGE_FILE)


def dma_sources(core: Core, folder: PathLike | None = None) -> dict[str, str]:
    """The core with this build as its defaults, and the DMA wrapper. A package's are left alone."""
    sources, top = core_sources(core, folder), f"{block_of(core).top}.sv"
    place = rtl_files(folder)[f"{TOP}.sv"].resolve().parents[1] / "dma"
    wrapper = {path.name: read_text(path) for path in sorted(place.glob("*.v"))}
    if (outer := f"{DMA_TOP}.v") not in wrapper:
        raise InputError(f"{place}: no {outer} there")
    if not is_package(folder):
        parts = {"tap": core.tap_lanes, "sample": core.antennas, "llr": 1}
        sizes = {
            f"{stream.upper()}_BYTES": count * beat_bits(stream, core.formats) // 8
            for stream, count in parts.items()
        }
        sized = with_values(wrapper[outer], sizes | {"ANTENNAS": core.antennas})
        wrapper[outer] = sized.replace(f" {TOP} ", f" {block_of(core).top} ")
        sources[top] = with_values(sources[top], core.parameters)
    return sources | wrapper


def include_folders(folder: PathLike | None) -> tuple[str, ...]:
    if folder is None:
        return ()
    folders = [Path(folder), *(path.parent for path in rtl_files(folder).values())]
    return tuple(dict.fromkeys(str(place.resolve()) for place in folders))


def _uses(sources: Mapping[str, str]) -> dict[str, list[str]]:
    """For each file, the others whose modules or packages it names."""
    homes = {unit: name for name, text in sources.items() for unit in defined(text)}
    return {
        name: sorted({homes[unit] for unit in homes.keys() & tokens(text)} - {name})
        for name, text in sources.items()
    }


def packages_first(sources: Mapping[str, str]) -> dict[str, str]:
    """Each package follows those that it names. The other files keep their order."""
    packages = {name: text for name, text in sources.items() if defined(text, "package")}
    try:
        order = list(graphlib.TopologicalSorter(_uses(packages)).static_order())
    except graphlib.CycleError:
        order = list(packages)  # the simulator will say what it lacks
    return {name: sources[name] for name in [*order, *sources]}


def needed_by(top: str, sources: Mapping[str, str]) -> dict[str, str]:
    """Without those of our modules that `top` does not reach, so that no edit there rebuilds it."""
    uses, ours = _uses(sources), every_file()
    waiting = [
        name
        for name, text in sources.items()
        if name not in ours or not name.startswith(_OUR_MODULES) or top in defined(text)
    ]
    reached: set[str] = set()
    while waiting:
        reached.add(name := waiting.pop())
        waiting += [other for other in uses[name] if other not in reached]
    return {name: text for name, text in sources.items() if name in reached}


def module_header(sources: Mapping[str, str], module: str) -> str:
    """A module's text up to the end of its ports."""
    return up_to_body(sources[f"{module}.sv"])


def with_body(header: str, *lines: str) -> str:
    return header + "".join(f"  {line}\n" for line in lines) + "endmodule\n`default_nettype wire\n"


def around_core(path: Path, core: Core) -> str:
    """A module that holds the core, with the core's parameters written in."""
    named = ", ".join(f".{name}({value})" for name, value in core.parameters.items())
    lines = textwrap.indent(textwrap.fill(named, 94), " " * 6)
    return read_text(path).replace(
        f"{TOP} #({_PARAMETERS}", f"{block_of(core).top} #(\n{lines}\n  "
    )


def write_sources(sources: Mapping[str, str], folder: Path) -> list[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in sources.items():
        (folder / name).write_text(text, encoding="utf-8")
    return [folder / name for name in sources]


def rtl_digest(block: AnyBlock) -> str:
    """Changes when the bundled RTL does, but not with its comments or layout."""
    sources = _block_sources(block, load_formats("default"), None)
    code = "".join(token for text in sources.values() for token in tokens(text))
    return hashlib.sha256(code.encode()).hexdigest()[:12]
