"""A waveform's modes, and the symbols that each sends for a message."""

from dataclasses import dataclass

import numpy as np

from refmodel.config.scenario import ScenarioLike
from refmodel.radio.framing import Framing
from refmodel.support.arrays import Complexes
from refmodel.support.errors import InputError


@dataclass(frozen=True, eq=False)
class WaveformMode:
    name: str  # empty for a link without modes
    framing: Framing

    def symbols(self, message: bytes) -> Complexes:
        """All of a transmission's, of mean power 1. A byte's lowest bit goes first."""
        framing = self.framing
        bits = np.unpackbits(np.frombuffer(message, np.uint8), bitorder="little")
        each = framing.layout.message_bits
        frames = np.pad(bits, (0, -len(bits) % each if len(bits) else each)).reshape(-1, each)
        sent = [framing.layout.encode(frame, framing.known_bits) for frame in frames]
        return framing.points.modulate(np.concatenate(sent))


@dataclass(frozen=True, eq=False)
class Waveform:
    source: ScenarioLike

    @classmethod
    def of(cls, source: ScenarioLike) -> "Waveform":
        return cls(source)

    def mode(self, name: str | None = None) -> WaveformMode:
        if name is not None:
            raise InputError(f'there are no [modes] to choose "{name}" from')
        return WaveformMode("", Framing.of(self.source))
