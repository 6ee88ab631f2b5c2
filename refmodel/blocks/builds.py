"""From the RTL's parameters, a build's name or what frames need, to a build of the right block."""

from collections.abc import Mapping
from dataclasses import replace

from refmodel.blocks.catalog import BLOCKS, AnyBlock, block_of
from refmodel.blocks.equalizer.block import EQUALIZER
from refmodel.blocks.equalizer.rtl.parameters import BUILDS, Core
from refmodel.kit.formats import Formats
from refmodel.support.errors import InputError, located, unknown
from refmodel.support.schema import checked, one_of, within

Parameters = Mapping[str, int]
_RANGES = {name: limits for block in BLOCKS.values() for name, limits in block.ranges.items()}


def checked_parameters(parameters: Parameters | None) -> dict[str, int]:
    """By their names in upper case, each within its range."""
    found = {}
    for given, value in (parameters or {}).items():
        if (name := str(given).upper()) not in _RANGES:
            raise InputError(unknown("parameter", name, _RANGES))
        with located(name):
            found[name] = checked(int, value, within(*_RANGES[name]))
    return found


def core_with(formats: Formats, *changes: Parameters | None) -> Core:
    """The RTL's defaults after each of these changes in turn."""
    steps = [checked_parameters(each) for each in changes]
    merged = {name: value for step in steps for name, value in step.items()}
    block = _block_for(merged)
    for other in BLOCKS.values():
        for name in other.parameters:
            if merged.get(name) and name not in block.ranges:
                needed = other.parameters[0]
                raise InputError(f"{name} is a parameter of {other.top}, which needs {needed}")
    own = {name.lower(): merged[name] for name in block.parameters if name in merged}
    core: Core = block.core_type(formats, **own)
    for step in steps:
        core = core.changed(_of_equalizer(step))
    return core


def named_core(formats: Formats, build: str, parameters: Parameters | None = None) -> Core:
    return core_with(formats, BUILDS[one_of("build", build, BUILDS)], parameters)


def fitted_core(
    formats: Formats,
    build: str,
    parameters: Parameters | None,
    least: Parameters,
    max_symbols: int,
    taps: int = 0,
) -> Core:
    """The general build is made to measure. Another is as its name says, or grown to `least`.

    `parameters` never grow: if one is less than the frames need, they are refused.
    """
    given = checked_parameters(parameters)
    first = {name: n for name, n in {**least, **given}.items() if name not in EQUALIZER.ranges}
    if "MACS" in given:  # the engine sets the limits within which it grows
        first["MACS"] = given["MACS"]
    core = named_core(formats, build, first)
    if build == "general":
        core = replace(core, taps=taps or least["TAPS"], max_symbols=max_symbols)
    core = core.grown(least).changed(_of_equalizer(given))
    if core.most_sets < least.get("TAP_SETS", 0) and "TAP_SETS" not in given:
        core = replace(core, tap_sets=min(least["TAP_SETS"], core.periods))
    check_serves(core, least)
    return core


def check_serves(core: Core, least: Parameters) -> None:
    """Refuse frames with these needs if they are for another block, or too much."""
    wanted, built = _block_for(least), block_of(core)
    if wanted is not built:
        raise InputError(f"its frames are for {wanted.title}, and the build is {built.title}")
    core.refuse_more(least)


def _block_for(parameters: Parameters) -> AnyBlock:
    for block in reversed(BLOCKS.values()):
        if block.parameters and parameters.get(block.parameters[0]):
            return block
    return EQUALIZER


def _of_equalizer(parameters: Parameters) -> dict[str, int]:
    return {name: value for name, value in parameters.items() if name in EQUALIZER.ranges}
