"""A frame as it crosses the core's ports, with the answer that must come back."""

import random
from dataclasses import dataclass, replace

import numpy as np

from cocotb_tests.buses import difference
from refmodel.fixed.formats import Formats
from refmodel.fixed.model import run_fixed
from refmodel.fixed.stimulus import PER_BEAT, Stimulus
from refmodel.hardware import packing
from refmodel.hardware.registers import REGISTERS, settings
from refmodel.support.arrays import Integers
from refmodel.vectors.case import Case


@dataclass(frozen=True, eq=False)
class Transfer:
    frame: int
    stimulus: Stimulus  # as the core must understand the packets
    taps: list[int]
    samples: list[int]
    known: list[int]
    llr: Integers
    overflows: dict[str, int]
    clamps: dict[str, int]
    faults: int = 0
    first_flagged: int = 0  # the beats before it have no flags

    @property
    def settings(self) -> dict[str, int]:
        endless = len(self.stimulus.sample) < self.stimulus.symbols + len(self.stimulus.tap) - 1
        return settings(self.stimulus) | ({"symbols": 0} if endless else {})

    def disagreement(self, beats: list[int], faults: list[int], formats: Formats) -> str | None:
        """How a packet of LLRs differs from the right one, in any bit of any lane."""
        if len(beats) != len(self.llr):
            return f"frame {self.frame}: tlast came after {len(beats)} beats, not {len(self.llr)}"
        size = packing.beat_bits("llr", formats) // 8
        octets = np.frombuffer(b"".join(beat.to_bytes(size, "little") for beat in beats), np.uint8)
        found = packing.unpack_llrs(octets.reshape(len(beats), size), formats)
        expected = np.pad(self.llr, [(0, 0), (0, packing.LLR_LANES - self.llr.shape[1])])
        for symbol, lane in np.argwhere(found != expected)[:1]:
            width = 8 * size // packing.LLR_LANES
            wrong = difference(int(found[symbol, lane]), int(expected[symbol, lane]), width)
            return f"frame {self.frame}, symbol {symbol}: the output's llr[{lane}] {wrong}"
        for symbol, flags in enumerate(faults):
            if flags != (due := self.faults * (symbol >= self.first_flagged)):
                return f"frame {self.frame}, symbol {symbol}: tuser is {flags}, not {due}"
        return None


def stored(frame: int, case: Case, formats: Formats) -> Transfer:
    """A frame of the file, which must give what the file holds."""
    answer = case.expected["llr"], case.overflows, case.clamps
    return Transfer(frame, case.stimulus, *_packets(case.stimulus, formats), *answer)


def modelled(frame: int, stimulus: Stimulus, formats: Formats) -> Transfer:
    """A frame made from one of the file's, which must give what the model gives."""
    run = run_fixed(stimulus, formats)
    answer = run.codes["llr"], run.overflows, run.clamps
    return Transfer(frame, stimulus, *_packets(stimulus, formats), *answer)


def with_junk(transfer: Transfer, formats: Formats, generator: random.Random) -> Transfer:
    """Fill every bit that the core must ignore with noise."""
    stimulus = transfer.stimulus
    fields = {field.name: field for field in packing.layout("sample", formats)}

    def mask(name: str, signal: str, lanes: int) -> int:
        ones, field = (1 << formats[signal].word) - 1, fields[name]
        return sum(ones << field.low + lane * field.width for lane in range(lanes))

    samples, known = [], []
    for index, (beat, is_known) in enumerate(zip(transfer.samples, transfer.known, strict=True)):
        meant = mask("sample", "sample", 2)
        if index < stimulus.symbols:
            meant |= mask("prior_llr", "prior_llr", stimulus.constellation.bits_per_symbol)
            meant |= mask("known_symbol", "prior_mean", 2 * is_known)
        samples.append(
            beat & meant | generator.getrandbits(packing.beat_bits("sample", formats)) & ~meant
        )
        known.append(is_known if index < stimulus.symbols else generator.getrandbits(1))
    return replace(transfer, samples=samples, known=known)


def with_wrong_length(transfer: Transfer, stream: str, beats: int, formats: Formats) -> Transfer:
    """Send `beats` beats on "taps" or "samples". Zeros must stand for those that are missing."""
    stimulus, packet = transfer.stimulus, getattr(transfer, stream)
    names = ["tap"] if stream == "taps" else PER_BEAT
    padded = {name: getattr(stimulus, name).copy() for name in names}
    for codes in padded.values():
        codes[beats:] = 0
    understood = modelled(transfer.frame, replace(stimulus, **padded), formats)
    packets = {stream: (packet * beats)[:beats]}
    if stream == "samples":
        packets["known"] = (transfer.known * beats)[:beats]
    fault = f"{stream}_{'short' if beats < len(packet) else 'long'}"
    # A window is flagged if it reaches the beat at which the packet went wrong.
    place = min(beats, len(packet)) - 1 if stream == "samples" else 0
    first = next(kept.start for taken, kept in stimulus.spans() if taken.stop > place)
    faults = REGISTERS["flags"].pack(**{fault: 1})
    return replace(understood, faults=faults, first_flagged=first, **packets)


def _packets(stimulus: Stimulus, formats: Formats) -> tuple[list[int], list[int], list[int]]:
    samples, known = packing.pack_samples(stimulus, formats)
    taps = packing.pack("tap", formats, tap=stimulus.tap)
    return _integers(taps), _integers(samples), known.tolist()


def _integers(beats: packing.Beats) -> list[int]:
    return [int.from_bytes(beat.tobytes(), "little") for beat in beats]
