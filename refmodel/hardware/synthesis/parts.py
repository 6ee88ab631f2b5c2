"""FPGAs by name or from a file: what each holds, and what nextpnr calls it."""

import functools
import re
from dataclasses import astuple
from pathlib import Path
from typing import Annotated

from refmodel.blocks.resources import Resources
from refmodel.support.errors import InputError, located, unknown
from refmodel.support.files import PathLike, read_text
from refmodel.support.schema import Keys, Text, among, checked, one_of, parse_toml, within

# The part that a family's name stands for.
TARGET_PARTS = {"xc7": "xc7k325t", "ecp5": "lfe5u-85f-8"}
RESOURCE_NAMES = "DSP slices", "block RAMs", "LUTs", "flip-flops"
_DEVICES = tuple(f"{kind}{size}k" for kind in ("", "um-", "um5g-") for size in (25, 45, 85))


_Count = Annotated[int, within(1, 10**9)]


class Part(Keys):
    title: Text = ""
    family: Annotated[str, among("family", TARGET_PARTS)]  # whose cells its own are most like
    luts: _Count
    flip_flops: _Count
    dsp_slices: _Count
    block_rams: _Count  # of 18 kbit
    clock_mhz: Annotated[float, within(1, 2000)] | None = None  # that the user expects
    # For nextpnr. An ECP5 without a `device` is not routed.
    device: Annotated[str, among("device", ("12k", *_DEVICES))] | None = None
    speed: Annotated[int, within(6, 8)] = 6

    @property
    def capacity(self) -> Resources:
        return Resources(self.dsp_slices, self.block_rams, self.luts, self.flip_flops)

    def shares(self, used: Resources) -> Resources:
        pairs = zip(astuple(used), astuple(self.capacity), strict=True)
        return Resources(*(need / have for need, have in pairs))

    def shortages(self, used: Resources) -> list[str]:
        counts = zip(RESOURCE_NAMES, astuple(used), astuple(self.capacity), strict=True)
        return [
            f"{need:,.0f} of {have:,.0f} {name}"
            for name, need, have in counts
            if round(need) > have
        ]


@functools.cache
def known_parts() -> dict[str, Part]:
    path = Path(__file__).with_name("parts.toml")
    return {name: checked(Part, keys) for name, keys in parse_toml(read_text(path), "").items()}


def load_part(source: PathLike, folder: Path = Path()) -> Part:
    """A file of capacities, or a name in either case, with or without its speed and package."""
    if str(source).lower().endswith(".toml"):
        path = folder / source
        entries = parse_toml(read_text(path), str(path))
        with located(str(path)):
            return _with_its_device(checked(Part, {"title": path.stem} | entries))
    name = str(source).strip().lower()
    for known, part in known_parts().items():
        if found := re.fullmatch(rf"{known}(?:-?([678])?(?!\d)|-[123])[a-z\d-]*", name):
            return part.changed(speed=int(found[1])) if found[1] else part
    raise InputError(f"{unknown('part', str(source), known_parts())} Or give a .toml file.")


def _with_its_device(part: Part) -> Part:
    """Refuse one that nextpnr's device contradicts, since a fit would be judged on another part."""
    if not part.device:
        return part
    if part.family != "ecp5":
        raise InputError(f'a "device" is an ECP5, and the family is {part.family}; correct one')
    size = part.device.rpartition("-")[2].replace("12k", "25k")  # those two are one die
    die = next(each for each in known_parts().values() if each.device == size)
    if over := die.shortages(part.capacity):
        raise InputError(f"it has more than the device {part.device}: {' and '.join(over)}")
    if part.device.startswith("um5g"):
        if "speed" in part.model_fields_set and part.speed != 8:
            raise InputError(f"speed: the device {part.device} comes only in grade 8")
        return part.changed(speed=8)
    return part


def synthesis_part(part: PathLike | None, target: str) -> Part:
    """A part of either family takes the place of "ecp5", which is only the default target."""
    return chosen_part(part, None if part and target == "ecp5" else target, "ecp5")


def chosen_part(
    part: PathLike | None, target: str | None, default: str, folder: Path = Path()
) -> Part:
    """The part if one is named, and else the target's."""
    target = target and one_of("target", target, TARGET_PARTS)
    found = load_part(part or TARGET_PARTS[target or default], folder)
    if target and found.family != target:
        raise InputError(f"the {found.title} is not of the target {target}; give only the part")
    return found
