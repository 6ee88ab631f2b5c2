"""The wrapper whose streams suit a DMA engine: its sources, and its records."""

import re
from collections.abc import Mapping

import numpy as np

from refmodel.hardware.interface.packing import Beats, beat_bits
from refmodel.hardware.interface.parameters import TOP, Core
from refmodel.support.files import bundled, read_text

DMA_TOP, DMA_BITS, _ALIGNMENT = f"{TOP}_dma", (32, 64), 8


def with_build(sources: Mapping[str, str], core: Core) -> dict[str, str]:
    """The core's sources with this build as the top's defaults, and the wrapper after them."""
    file = f"{core.block.top}.sv"
    top = _assigned(sources[file], "parameter int", core.parameters)
    wrapper = {path.name: read_text(path) for path in sorted((bundled("hdl") / "dma").glob("*.v"))}
    parts = {"tap": core.tap_lanes, "sample": core.antennas, "llr": 1}
    sizes = {
        f"{n.upper()}_BYTES": count * beat_bits(n, core.formats) // 8 for n, count in parts.items()
    }
    sizes["ANTENNAS"] = core.antennas
    wrapper[f"{DMA_TOP}.v"] = _assigned(wrapper[f"{DMA_TOP}.v"], "localparam integer", sizes)
    wrapper[f"{DMA_TOP}.v"] = wrapper[f"{DMA_TOP}.v"].replace(f" {TOP} ", f" {core.block.top} ")
    return {**sources, file: top, **wrapper}


def records(beats: Beats, user: Beats | None = None) -> bytes:
    """A packet as it lies in memory. Only the samples have a `user`."""
    whole = beats if user is None else np.column_stack([beats, user])
    return np.pad(whole, [(0, 0), (0, -whole.shape[1] % _ALIGNMENT)]).tobytes()


def llr_records(beats: Beats, faults: int = 0) -> bytes:
    return beats.tobytes() + faults.to_bytes(_ALIGNMENT, "little")


def _assigned(source: str, kind: str, values: Mapping[str, int]) -> str:
    for name, value in values.items():
        source = re.sub(rf"({kind} {name} = )\w+", rf"\g<1>{value}", source, count=1)
    return source
