"""A frame as it crosses the core's ports, with the answer that must come back."""

import random
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from refmodel.blocks.catalog import block_of
from refmodel.blocks.equalizer.cases import Answer, Case
from refmodel.blocks.equalizer.fixed.stimulus import PER_SYMBOL, Stimulus
from refmodel.blocks.equalizer.rtl import packing
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.blocks.equalizer.rtl.registers import REGISTERS, settings
from refmodel.kit.formats import Formats
from refmodel.link.steps import state_order
from refmodel.support.arrays import Integers


@dataclass(frozen=True, eq=False)
class Transfer:
    frame: int
    stimulus: Stimulus  # as the core must understand the packets
    taps: list[int]
    samples: list[int]
    known: list[int]
    llr: Integers
    overflows: Mapping[str, int]
    clamps: Mapping[str, int]
    registers: Mapping[str, int]
    faults: int = 0
    first_flagged: int = 0  # the beats before it have no flags
    endless: bool = False

    @property
    def settings(self) -> dict[str, int]:
        return settings(self.stimulus) | ({"symbols": 0} if self.endless else {})

    def disagreement(self, beats: list[int], faults: list[int], formats: Formats) -> str | None:
        """How a packet of LLRs differs from the right one, in any bit of any lane."""
        size = packing.beat_bits("llr", formats) // 8
        octets = np.frombuffer(b"".join(beat.to_bytes(size, "little") for beat in beats), np.uint8)
        block, packet = block_of(self.stimulus), octets.reshape(-1, size)
        if wrong := block.output_difference(self.stimulus, packet, self.llr, formats):
            return f"frame {self.frame}, {wrong}"
        for beat, flags in enumerate(faults):
            if flags != (due := self.faults if beat >= self.first_flagged else 0):
                return f"frame {self.frame}, beat {beat}: tuser is {flags}, not {due}"
        return None


def stored(frame: int, case: Case, core: Core) -> Transfer:
    """A frame of the file, which must give what the file holds."""
    return _transfer(frame, case.stimulus, case.answer, core)


def modelled(frame: int, stimulus: Stimulus, core: Core) -> Transfer:
    """A frame made from one of the file's, which must give what the model gives."""
    return _transfer(frame, stimulus, block_of(stimulus).answer(stimulus, core.formats), core)


def _transfer(frame: int, stimulus: Stimulus, answer: Answer, core: Core) -> Transfer:
    llr, overflows, clamps, registers, _ = answer  # the bench `tracking` reads the taps back
    return Transfer(frame, stimulus, *_packets(stimulus, core), llr, overflows, clamps, registers)


def with_junk(transfer: Transfer, core: Core, generator: random.Random) -> Transfer:
    """Fill every bit that the core must ignore with noise."""
    stimulus, formats = transfer.stimulus, core.formats
    signals = {
        "sample": "sample",
        "tap": "tap",
        "prior_llr": "prior_llr",
        "known_symbol": "prior_mean",
    }
    ones: dict[str, Any] = {
        name: np.full_like(getattr(stimulus, name), (1 << formats[signal].word) - 1)
        for name, signal in signals.items()
    }
    ones["known_symbol"] *= stimulus.known[:, None]
    ones["known"] = np.ones_like(stimulus.known)
    for name in set(PER_SYMBOL) - set(block_of(stimulus).beat_inputs):
        ones[name] = np.zeros_like(ones[name])
    meant = _packets(replace(stimulus, **ones), core)
    widths = (
        core.tap_lanes * packing.beat_bits("tap", formats),
        core.antennas * packing.beat_bits("sample", formats),
        core.antennas,
    )
    packets = transfer.taps, transfer.samples, transfer.known
    taps, samples, known = (
        [
            beat & mask | generator.getrandbits(width) & ~mask
            for beat, mask in zip(beats, masks, strict=True)
        ]
        for beats, masks, width in zip(packets, meant, widths, strict=True)
    )
    return replace(transfer, taps=taps, samples=samples, known=known)


def with_wrong_length(transfer: Transfer, stream: str, beats: int, core: Core) -> Transfer:
    """Send `beats` beats on "taps" or "samples". Zeros must stand for those that are missing."""
    names = ["taps"] if stream == "taps" else ["samples", "known"]
    packets: dict[str, Any] = {name: (getattr(transfer, name) * beats)[:beats] for name in names}
    cut_to = _taps_understood if stream == "taps" else _samples_understood
    stimulus, fault, time = cut_to(transfer.stimulus, beats, core)
    # A window is flagged if it reaches the time at which the packet went wrong.
    first = next(kept.start for taken, kept in stimulus.spans() if taken.stop > time)
    understood = modelled(transfer.frame, stimulus, core)
    return replace(
        transfer,
        **packets,
        llr=understood.llr,
        overflows=understood.overflows,
        clamps=understood.clamps,
        registers=understood.registers,
        faults=REGISTERS["flags"].pack(**{f"{stream}_{fault}": 1}) if fault else 0,
        first_flagged=0 if block_of(core).output_fields else first * stimulus.shape.tx,
    )


def _samples_understood(stimulus: Stimulus, beats: int, _: Core) -> tuple[Stimulus, str, int]:
    in_beat = block_of(stimulus).beat_inputs
    padded = {name: getattr(stimulus, name).copy() for name in in_beat}
    for name, codes in padded.items():
        codes[beats * (1 if name == "sample" else stimulus.shape.tx) :] = 0
    due = len(stimulus.sample)
    return replace(stimulus, **padded), "short" if beats < due else "long", min(beats, due) - 1


def _taps_understood(stimulus: Stimulus, beats: int, core: Core) -> tuple[Stimulus, str, int]:
    """Time-varying taps may have any whole number of sets that the build and the frame allow."""
    taps, rx, tx, moving = stimulus.shape
    rows = state_order(stimulus.tap)
    row_beats = -(-taps * tx // core.tap_lanes)
    begun, periods, service = -(-beats // (rx * row_beats)), len(stimulus.sample), stimulus.service
    most = min(service.sets_for(periods), core.most_sets) if moving else 1
    sets = min(begun, most)
    sent_in = np.arange(sets * rx)[:, None] * row_beats + np.arange(taps * tx) // core.tap_lanes
    rows = rows[np.arange(sets) % len(rows)] * (sent_in < beats).reshape(sets, rx, -1, 1)
    tap = rows.reshape(sets, rx, taps, tx, 2).swapaxes(1, 2)[:, :, :, ::-1]
    fault, time = "", int(service.first_periods(sets)[-1])
    if begun > most:
        fault = "long"
        if moving and most < core.most_sets:  # only the frame's end shows it
            time = periods - 1
    elif beats % (rx * row_beats):
        fault = "short"
    return replace(stimulus, tap=tap), fault, time


def _packets(stimulus: Stimulus, core: Core) -> tuple[list[int], list[int], list[int]]:
    samples, known = packing.pack_samples(stimulus, core)
    return _integers(packing.pack_taps(stimulus, core)), _integers(samples), known.tolist()


def _integers(beats: packing.Beats) -> list[int]:
    return [int.from_bytes(beat.tobytes(), "little") for beat in beats]
