"""A waveform's modes, and the symbols that each sends for a message."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.special import log_expit

from refmodel.config.scenario import ScenarioLike, read_source
from refmodel.config.waveforms import ModeTables
from refmodel.link.stream import SymbolStream
from refmodel.radio.framing import Framing
from refmodel.support.arrays import Bits, Complexes, Reals
from refmodel.support.errors import InputError, located
from refmodel.support.schema import parse_toml

_MOST_WRONG = 1 / 8  # of the end bits
_LEAST_EVIDENCE = 0.4  # for each end bit, of at most ln 2: the bits of an outage fit anything
_MOST_AGAINST = 20.0  # the LLRs of all the bits that differ from an ending, added up


@dataclass(frozen=True, eq=False)
class WaveformMode:
    name: str  # empty for a link without modes
    framing: Framing
    supported: bool = True  # if not, it can be recognised and nothing more

    @property
    def stream(self) -> SymbolStream:
        assert self.framing.stream is not None
        return self.framing.stream

    def symbols(self, message: bytes) -> Complexes:
        """All of a transmission's, with data of mean power 1. A byte's lowest bit goes first."""
        return np.concatenate(list(self.pieces(message)))

    def pieces(self, message: bytes) -> Iterator[Complexes]:
        """The same, some at a time."""
        framing = self.framing
        bits = np.unpackbits(np.frombuffer(message, np.uint8), bitorder="little")
        if stream := framing.stream:
            _refuse_early_end(stream, bits)
            return stream.pieces(bits)
        each = framing.layout.message_bits
        frames = np.pad(bits, (0, -len(bits) % each if len(bits) else each)).reshape(-1, each)
        return map(framing.modulate, frames)

    def known_symbols(self, symbols: range) -> Complexes:
        """Those of the stream as they are sent, and 0 for the others."""
        return self.stream.training(symbols).symbols

    def blocks_in(self, symbols: range) -> range:
        """Those of the message of which these symbols of the stream carry any bit."""
        length, delay = self.stream.block_symbols, self.stream.delay
        return range(max(symbols.start // length - delay, 0), math.ceil(symbols.stop / length))


@dataclass(frozen=True, eq=False)
class Waveform:
    source: ScenarioLike
    where: str
    tables: ModeTables

    @classmethod
    def of(cls, source: ScenarioLike) -> "Waveform":
        """From a shipped waveform's name, or from any link."""
        document, where, path = read_source(source)
        with located(where):
            tables = ModeTables.of(parse_toml(document, where), path.parent if path else Path())
        return cls(source, where, tables)

    def mode(self, name: str | None = None) -> WaveformMode:
        """By default the file's own `mode`, or else its first."""
        with located(self.where):
            name = self.tables.default if name is None else self.tables.spelt(name)
        return WaveformMode(name, Framing.of(self.source, mode=name or None))

    def modes(self) -> list[WaveformMode]:
        """All that a recording may hold. Only streams can be told apart."""
        found = [self._recognised(name) for name in self.tables.modes]
        if not (found and all(mode.framing.stream for mode in found)):
            return [self.mode()]
        scenarios = (mode.framing.scenario for mode in found)
        if len({(each.link.symbol_rate_hz, each.radio) for each in scenarios}) > 1:
            raise InputError(
                f"{self.where}: the modes must have one symbol rate, carrier, roll-off and "
                '"max_delay_symbols"'
            )
        return found

    def _recognised(self, name: str) -> WaveformMode:
        framing = Framing.of(self.source, mode=name, supported=True)
        return WaveformMode(name, framing, self.tables.is_supported(name))


def message_end(stream: SymbolStream, llrs: Reals) -> int | None:
    """Where the end bits first stand, with the zeros after them as far as the LLRs go.

    A message may hold the end bits by chance, and a few of the true ones may be wrong.
    """
    count = len(stream.end_bits)
    if not 0 < count <= len(llrs):
        return None
    ending = 1 - 2.0 * np.pad(stream.end_bits, (0, stream.flush_bits))
    agreement = np.correlate(np.sign(llrs), ending[:count], "valid")
    for first in np.flatnonzero(agreement >= count * (1 - 2 * _MOST_WRONG)):
        heard = llrs[first : first + len(ending)]
        support = heard * ending[: len(heard)]
        evidence = np.sum(np.log(2) + log_expit(support[:count]))
        if evidence > _LEAST_EVIDENCE * count and np.maximum(-support, 0).sum() < _MOST_AGAINST:
            return int(first)
    return None


def _refuse_early_end(stream: SymbolStream, message: Bits) -> None:
    ending = np.pad(stream.end_bits, (0, stream.flush_bits)).tobytes()
    found = (message.tobytes() + ending).find(ending)
    if len(stream.end_bits) and found < len(message):
        raise InputError(
            f"in byte {found // 8:,} the message holds the end-of-message word and the zeros "
            "that follow it, so a receiver would stop there"
        )
