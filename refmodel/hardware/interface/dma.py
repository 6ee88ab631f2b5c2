"""The wrapper whose streams suit a DMA engine: its name, and its records."""

import numpy as np

from refmodel.blocks.equalizer.rtl.packing import Beats
from refmodel.blocks.equalizer.rtl.parameters import TOP

DMA_TOP, DMA_BITS, _ALIGNMENT = f"{TOP}_dma", (32, 64), 8


def records(beats: Beats, user: Beats | None = None) -> bytes:
    """A packet as it lies in memory. Only the samples have a `user`."""
    whole = beats if user is None else np.column_stack([beats, user])
    return np.pad(whole, [(0, 0), (0, -whole.shape[1] % _ALIGNMENT)]).tobytes()


def llr_records(beats: Beats, faults: int = 0) -> bytes:
    return beats.tobytes() + faults.to_bytes(_ALIGNMENT, "little")
