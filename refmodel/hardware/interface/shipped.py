"""What a user's sources were built for: the formats in their packages, and their top's defaults."""

from collections.abc import Mapping
from pathlib import Path

from refmodel.blocks.catalog import BLOCKS, AnyBlock
from refmodel.blocks.equalizer.rtl.parameters import TOP, WIDE_MACS, Core
from refmodel.blocks.equalizer.rtl.registers import formats_checksum
from refmodel.blocks.formats import PRESETS, load_formats
from refmodel.kit.formats import Formats
from refmodel.kit.hdl.syntax import constants, interface, tokens
from refmodel.support.errors import InputError, listed
from refmodel.support.files import read_text

FORMATS_FILE = f"{TOP}.formats.toml"  # in a package, beside rtl/
GENERATED = {file: each for block in BLOCKS.values() for file, each in block.packages.items()}
_CHECKSUM = "FORMATS_CHECKSUM"
_OUTDATED = "if it is from an earlier release, carry your edits over to this one's sources"


def is_stock(path: Path) -> bool:
    """Whether a generated package is as we ship it, but for comments and layout."""
    return tokens(read_text(path)) == tokens(GENERATED[path.name].source(load_formats("default")))


def check_formats(path: Path, formats: Formats) -> None:
    """Refuse a generated package that is for other formats. Any other edit is for a bench."""
    found, due = _constants(path), constants(GENERATED[path.name].source(formats), path.stem)
    if lacking := [name for name in due if name not in found]:
        raise InputError(f"{path}: it has no {lacking[0]}; {_OUTDATED}")
    differing = [n for n in GENERATED[path.name].settings if found[n.upper()] != due[n.upper()]]
    if differing or found[_CHECKSUM] != due[_CHECKSUM]:
        raise InputError(
            f"{path}: it has other formats than {formats.name}, and differs in "
            f"{listed(differing or [_CHECKSUM])}; use the formats that it was written for, "
            "or write it again for these"
        )


def own_formats(path: Path) -> Formats:
    """Those that an eq_pkg.sv was written for: a preset, or the file that `package` left."""
    beside, checksum = path.resolve().parents[1] / FORMATS_FILE, _constants(path).get(_CHECKSUM)
    candidates = [load_formats(preset) for preset in PRESETS]
    if beside.is_file():
        candidates.append(load_formats(beside))
    for formats in candidates:
        if formats_checksum(formats) == checksum:
            return formats
    raise InputError(f"{path}: name the formats that it was written for, with --formats")


def top_defaults(files: Mapping[str, Path], block: AnyBlock) -> dict[str, int]:
    """The values that our parameters have in an instance that sets none."""
    path = files[f"{block.top}.sv"]
    sources = {name: read_text(each) for name, each in sorted(files.items())}
    top = interface(sources, block.top, {str(each.parent) for each in files.values()})
    values = {}
    for name in block.ranges:
        if (value := top.parameters.get(name)) is None:
            raise InputError(
                f"{path}: it has no parameter {name} with a default; {top.error or _OUTDATED}"
            )
        values[name] = value
    if 0 < values["MACS"] < WIDE_MACS and values["SLOTS"] == Core.slots:  # which it ignores
        values["SLOTS"] = 1
    return values


def check_build(shipped: Core, asked: Mapping[str, int]) -> None:
    """Refuse parameters that are not the shipped ones."""
    own = shipped.parameters
    if differing := [name for name, value in asked.items() if own.get(name, 0) != value]:
        raise InputError(
            f"it is built with {' '.join(f'{name}={own.get(name, 0)}' for name in differing)}, "
            f"not {' '.join(f'{name}={asked[name]}' for name in differing)}, and is used as it "
            "is; leave out the build and the parameters, or package that build"
        )


def _constants(path: Path) -> dict[str, int | None]:
    return constants(read_text(path), path.stem, [str(path.parent)])
