"""Batches as the records that the harness, the exported bench and the board's protocol share.

A write is two bytes of address and four of data. A beat is a byte of {tuser, tlast}, then tdata.
The most significant byte comes first.
"""

from collections.abc import Sequence

import numpy as np

from refmodel.blocks.catalog import ADDRESSES, block_of, frame_writes
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.equalizer.rtl import packing
from refmodel.blocks.equalizer.rtl.packing import Beats
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.hardware.driver.transport import Batch, Packet


def make_batch(stimuli: Sequence[Stimulus], core: Core) -> Batch:
    writes = [write for each in frame_writes(stimuli, core.formats) for write in each]
    taps = [packing.pack_taps(each, core) for each in stimuli]
    return Batch(
        [(ADDRESSES[name], value) for name, value in writes],
        [Packet(beats, np.zeros(len(beats), dtype=np.uint8)) for beats in taps if len(beats)],
        [Packet(*packing.pack_samples(each, core)) for each in stimuli],
        sum(block_of(each).output_beats(each) for each in stimuli),
        max(block_of(each).patience(each, core) for each in stimuli),
    )


def input_records(batch: Batch) -> dict[str, Beats]:
    streams = {"taps": batch.taps, "samples": batch.samples}
    return {"writes": write_records(batch.writes)} | {
        name: _packet_records(packets) for name, packets in streams.items()
    }


def _packet_records(packets: Sequence[Packet]) -> Beats:
    if not packets:
        return np.zeros((0, 1), dtype=np.uint8)
    return np.vstack([with_sideband(packet.data, packet.user) for packet in packets])


def write_records(writes: Sequence[tuple[int, int]]) -> Beats:
    joined = b"".join(address.to_bytes(2) + value.to_bytes(4) for address, value in writes)
    return np.frombuffer(joined, np.uint8).reshape(-1, 6)


def with_sideband(beats: Beats, user: Beats | int = 0) -> Beats:
    sideband = np.zeros(len(beats), dtype=np.uint8) | (user << 1)
    sideband[-1] |= 1
    return np.column_stack([sideband, beats[:, ::-1]])


def packets_in(records: bytes, size: int) -> list[Packet]:
    """Beats after the last `tlast` are a packet that has not ended, so that none is lost."""
    beats = np.frombuffer(records, np.uint8).reshape(-1, size)
    pieces = np.split(beats, np.flatnonzero(beats[:, 0] & 1) + 1)
    return [
        Packet(each[:, :0:-1], each[:, 0] // np.uint8(2), bool(each[-1, 0] & 1))
        for each in pieces
        if len(each)
    ]
