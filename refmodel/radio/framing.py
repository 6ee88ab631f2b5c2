"""What both ends of a link know of its frames."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from refmodel.blocks.formats import load_formats
from refmodel.config.scenario import Scenario, ScenarioLike, load_link
from refmodel.config.source import check_lengths
from refmodel.kit.formats import Formats, FormatsLike
from refmodel.link.coded import Message
from refmodel.link.coding.coding import Code
from refmodel.link.frame import Frame
from refmodel.link.layout import Layout
from refmodel.link.modulation.constellations import Constellation
from refmodel.link.stream import SymbolStream
from refmodel.link.training import Training
from refmodel.link.transmission import Transmission
from refmodel.receivers.catalog import chosen_name
from refmodel.receivers.interface import Equalizer
from refmodel.receivers.receiver import Receiver
from refmodel.receivers.turbo import TurboPass, passes
from refmodel.support.arrays import Bits, Complexes, Flags
from refmodel.support.errors import InputError, located
from refmodel.support.schema import missing
from refmodel.vectors.generate import named_formats


@dataclass(frozen=True, eq=False)
class Framing:
    scenario: Scenario
    layout: Layout
    training: Training

    @classmethod
    def of(cls, source: ScenarioLike, **changes: Any) -> "Framing":
        scenario = load_link(source, **changes)
        link = scenario.link
        check_lengths(scenario, link.symbols[0])
        with located(scenario.where):
            if len(link.constellations) > 1 or len(link.symbols) > 1 or scenario.recording:
                raise InputError('a modem has one modulation and one length, and no "samples"')
            if any(each.tx > 1 or each.cyclic or each.packing for each in link.channels):
                raise InputError("a modem has one transmit antenna, and no prefix or [ftn]")
            training = link.fixed_training()
        layout = Layout.of(training.known, link.constellations[0].bits_per_symbol, link.coding)
        return cls(scenario, layout, training)

    @property
    def stream(self) -> SymbolStream | None:
        return self.scenario.link.stream

    @property
    def symbol_rate_hz(self) -> float:
        """A recording needs it, though a `Modem` does not."""
        with located(self.scenario.where):
            if (rate := self.scenario.link.symbol_rate_hz) is None:
                raise missing("symbol_rate_hz")
        return rate

    def stretch(self, blocks: range, symbols: range | None = None) -> "Framing":
        """These symbols of the stream as a frame, whose message is that of these blocks.

        Coded bits outside the symbols are erased. Other blocks' bits in them are not decoded.
        """
        if (stream := self.stream) is None:
            raise InputError(f"{self.scenario.where}: it has no [stream]")
        symbols = stream.span(blocks) if symbols is None else symbols
        training, coding = stream.training(symbols), stream.stretch(blocks, symbols)
        layout = Layout.of(training.known, self.points.bits_per_symbol, coding)
        return Framing(self.scenario, layout, training)

    @property
    def known(self) -> Flags:
        return self.layout.known

    @property
    def points(self) -> Constellation:
        return self.scenario.link.constellations[0]

    @property
    def code(self) -> Code | None:
        return self.layout.code

    @property
    def known_symbols(self) -> Complexes:
        """As they are sent, and 0 for the others."""
        return self.training.symbols

    @property
    def known_bits(self) -> Bits:
        return self.scenario.link.fixed_bits()

    @property
    def rotations(self) -> Complexes | None:
        return self.training.rotations

    def encode(self, message: Bits) -> Bits:
        """A frame's bits, or with a stream those of a whole transmission."""
        if (stream := self.stream) is None:
            return self.layout.encode(message, self.known_bits)
        opening = np.zeros((len(stream.preamble), self.points.bits_per_symbol), dtype=np.uint8)
        return np.vstack([opening, *(bits for _, bits in stream.encoded(message))])

    def modulate(self, message: Bits) -> Complexes:
        """Their symbols, on the scale at which the data have unit energy."""
        if self.stream:
            return self.stream.modulate(message)
        return self.training.rotate(self.training.among_data(self.points, self.encode(message)))

    def frame(self, samples: Complexes, taps: Complexes, noise_variance: float) -> Frame:
        """From samples (T, rx) and the channel's own taps (sets, L, rx, 1), with no priors."""
        return Frame(
            np.ascontiguousarray(samples),
            taps,
            noise_variance,
            self.points,
            np.zeros(self.layout.shape),
            self.known,
            self.training.unrotated,
            self.scenario.link.circular,
            rotations=self.rotations,
        )

    def formats(self, formats: FormatsLike | None) -> Formats:
        return load_formats(*named_formats(self.scenario, formats))

    def equalizer(self, name: str | None, formats: FormatsLike | None) -> Equalizer:
        return chosen_name(name, formats).make(self.formats(formats), self.scenario.receiver.mode)

    def message(self, frame: Frame, label: str = "") -> Message:
        """One whose bits nobody here knows."""
        unknown = np.zeros(self.layout.message_bits, dtype=np.uint8)
        return Message(unknown, Transmission(frame, None, label), self.layout)

    def passes(
        self, frame: Frame, equalizer: Equalizer, receiver: Receiver | None = None
    ) -> Iterator[TurboPass]:
        receiver = receiver or self.scenario.receiver
        return passes([self.message(frame)], equalizer, receiver, estimated=True)
