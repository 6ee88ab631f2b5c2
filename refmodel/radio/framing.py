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
from refmodel.link.transmission import Transmission, among
from refmodel.receivers.catalog import equalizer_name
from refmodel.receivers.interface import Equalizer
from refmodel.receivers.receiver import Receiver
from refmodel.receivers.turbo import Pass, passes
from refmodel.support.arrays import Bits, Complexes, Flags
from refmodel.support.errors import InputError, located
from refmodel.vectors.generate import named_formats


@dataclass(frozen=True, eq=False)
class Framing:
    scenario: Scenario
    layout: Layout
    known_bits: Bits  # (symbols, bits a symbol), with zeros for the others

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
            if link.known and not link.known_bits:
                raise InputError('a modem must be told the "known_bits" of its known symbols')
        known = among(link.known, link.symbols[0], 1)
        layout = Layout.of(known, link.constellations[0].bits_per_symbol, link.coding)
        bits = np.zeros(layout.shape, dtype=np.uint8)
        bits[known] = np.reshape(link.known_bits, (-1, layout.bits_per_symbol))
        return cls(scenario, layout, bits)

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
        return np.where(self.known, self.points.modulate(self.known_bits), 0)

    def formats(self, formats: FormatsLike | None) -> Formats:
        return load_formats(*named_formats(self.scenario, formats))

    def equalizer(self, name: str | None, formats: FormatsLike | None) -> Equalizer:
        """The golden model, unless it or formats are named."""
        chosen = equalizer_name(name or ("golden" if formats is None else "fixed"))
        if formats is not None and not chosen.bit_true:
            raise InputError(f'formats are for the bit-true model, not for "{chosen}"')
        return chosen.make(self.formats(formats), self.scenario.receiver.mode)

    def message(self, frame: Frame, label: str = "") -> Message:
        """One whose bits nobody here knows."""
        unknown = np.zeros(self.layout.message_bits, dtype=np.uint8)
        return Message(unknown, Transmission(frame, None, label), self.layout)

    def passes(
        self, frame: Frame, equalizer: Equalizer, receiver: Receiver | None = None
    ) -> Iterator[Pass]:
        receiver = receiver or self.scenario.receiver
        return passes([self.message(frame)], equalizer, receiver, estimated=True)
