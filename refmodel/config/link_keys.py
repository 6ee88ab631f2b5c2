"""The keys of a scenario that say what is sent."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, PlainValidator

from refmodel.config.scrambler_keys import ScramblerKeys
from refmodel.config.sequences import MAX_SYMBOLS, Digits, Points, Spans, SymbolReader
from refmodel.config.stream_keys import StreamKeys
from refmodel.link.channel.channels import Channel
from refmodel.link.coded import frame_symbols
from refmodel.link.coding.coding import BlockCoding
from refmodel.link.link import Link, symbol_over_bit_db
from refmodel.link.modulation.constellations import RING_RATIOS, Constellation, apsk, constellation
from refmodel.link.probes import probe_spans, repeated_probe
from refmodel.link.transmission import among
from refmodel.support.errors import InputError, located, shown
from refmodel.support.schema import Complex, Keys, OneOrMore, Text, checked, missing, within

KNOWN_KEYS = ("known_bits", "known_phases", "known_points")


def _probes(value: object) -> tuple[int, int]:
    found = re.fullmatch(r"\s*([1-9]\d{0,6})\s*\+\s*([1-9]\d{0,6})\s*", str(value))
    if not found:
        raise InputError(f'expected data + known symbols, such as "32+16", found {shown(value)}')
    return int(found[1]), int(found[2])


def _digits(value: object) -> object:
    if not isinstance(value, str):
        return value
    return [{"0": 0, "1": 1}.get(digit, digit) for digit in "".join(value.split())]


BitList = Annotated[OneOrMore[Annotated[int, within(0, 1)]], BeforeValidator(_digits)]
Length = Annotated[int, within(1, MAX_SYMBOLS)]
Level = Annotated[float, within(-100, 120)]
Seed = Annotated[int, within(0, 2**63 - 1)]
_Modulation = Annotated[
    Constellation, PlainValidator(lambda name: constellation(checked(Text, name)))
]


class CurveKeys(Keys):
    """Those that every kind of scenario has."""

    version: Annotated[int, within(1, 1)] = 1
    """The version of the scenario's format."""
    modulation: OneOrMore[_Modulation] = ()
    """`bpsk`, `qpsk`, `8psk`, `16qam`, `64qam`, `256qam`, `16apsk` or `32apsk`, or a list of them.
    In the RTL, the last three, `points` and `phases` need the `serial` build.
    """
    points: OneOrMore[Complex] = ()
    """In place of `modulation`: 2 to 4,096 points, a power of two, indexed by their bits with the
    first as the most significant. They are scaled to unit mean energy.
    """
    ring_ratio: OneOrMore[Annotated[float, within(1, 100)]] = ()
    """For APSK, each outer ring's radius over the inner one's: 2.85, or [2.84, 5.27], by default.
    """
    esn0_db: OneOrMore[Level] = ()
    """The energy of the taps over the noise power, or a list of such levels."""
    ebn0_db: OneOrMore[Level] = ()
    """In place of `esn0_db`: Es/N0 over the code's rate and the bits of a symbol. The rate counts
    the tail, repeats and a CRC, but not known symbols.
    """
    seed: Seed = 0
    """The seed from which each frame gets its own random stream."""

    def constellations(self) -> tuple[Constellation, ...]:
        if self.modulation and self.points:
            raise InputError('give "modulation" or "points", not both')
        if not (self.modulation or self.points):
            raise missing("modulation")
        if self.ring_ratio:
            return self._with_ring_ratio()
        with located("points"):
            return self.modulation or (constellation(self.points),)

    def _with_ring_ratio(self) -> tuple[Constellation, ...]:
        with located("ring_ratio"):
            if not any(each.name in RING_RATIOS for each in self.modulation):
                raise InputError(f"only {' and '.join(RING_RATIOS)} have rings")
            return tuple(
                apsk(each.name, self.ring_ratio) if each.name in RING_RATIOS else each
                for each in self.modulation
            )

    def levels(self, offset_db: float) -> tuple[float, ...]:
        """Es/N0, from either key."""
        if self.esn0_db and self.ebn0_db:
            raise InputError('give "esn0_db" or "ebn0_db", not both')
        if not (self.esn0_db or self.ebn0_db):
            raise missing("esn0_db")
        return self.esn0_db or tuple(level + offset_db for level in self.ebn0_db)


class LinkKeys(CurveKeys):
    """What is sent.

    A key that takes phases takes a string of digits, a file, or a list of numbers and such strings,
    in which `"3*04"` stands for `"040404"`. So do a stream's `end_bits` and a scrambler's `table`.
    `known_phases`, `known_points`, `[scrambler]` and `[stream]` need one transmit antenna and no
    cyclic prefix.
    """

    symbols: OneOrMore[Length] = (256,)
    """The symbols that each antenna sends in a frame, or a list of such lengths. A code sets it."""
    prior_information: OneOrMore[Annotated[float, within(0, 1)]] = (0.0,)
    """The mutual information of Gaussian prior LLRs, from none to certain, or a list."""
    known: Spans = ()
    """The symbols that the receiver is told, as positions and ranges such as `[0, "42-105"]`. A
    position holds for every antenna. With a code, these symbols are extra.
    """
    probes: Annotated[tuple[int, int] | None, PlainValidator(_probes)] = None
    """`"32+16"` adds 16 known symbols after every 32 others. With a code, the frame grows by them.
    """
    known_bits: BitList = ()
    """The bits of all known symbols in the order sent; or those of `known`, and then those of one
    probe that repeats. By default they are drawn for each frame.
    """
    known_phases: Digits = None
    """In place of `known_bits`, and in the same order: the known symbols as phases. They need not
    be points of the constellation, and Es is the energy of the data alone.
    """
    known_points: Points = None
    """Or the known symbols as a list or a file of numbers. They are on the scale of the data's
    `points`, on which a phase has the magnitude 1.
    """
    phases: Digits = None
    """In place of `points`: the constellation as phases, indexed in the same way."""
    phases_per_turn: Annotated[int, within(2, 4096)] = 8
    """The number of phases in a full circle."""
    scrambler: ScramblerKeys | None = None
    """A table that describes a scrambler."""
    stream: StreamKeys | None = None
    """A table that makes the frame one block of a transmission of any length."""
    circular: bool = False
    """Treat a real constellation as a complex one, as Şen's thesis does."""

    def with_phases_as_points(self, folder: Path) -> "LinkKeys":
        if self.phases is None:
            return self
        if self.modulation or self.points:
            raise InputError('give "phases" in place of "modulation" or "points"')
        with located("phases"):
            points = SymbolReader(folder, self.phases_per_turn).phases(self.phases)
            return self.changed(modulation=(constellation(points),))

    def make(self, channels: tuple[Channel, ...], coding: BlockCoding | None, folder: Path) -> Link:
        """Without its noise levels."""
        points = self.constellations()
        if (coding or self.ebn0_db) and len(points) > 1:
            raise InputError('a code, or "ebn0_db", needs a single modulation')
        self._check_channels(channels)
        link = Link(
            points,
            channels,
            (),
            self.symbols,
            self.prior_information,
            circular=self.circular,
            seed=self.seed,
            stated_as_ebn0=bool(self.ebn0_db),
        )
        reader = SymbolReader(folder, self.phases_per_turn, points[0].table_scale)
        link = self._with_known(self._with_length(link, coding), coding is not None, reader)
        with located("[scrambler]"):
            link, coding = self._scrambled(link, coding, folder)
        if self.stream is None:
            return replace(link, coding=coding.alone() if coding else None)
        with located("[stream]"):
            return self.stream.make(link, coding, reader)

    def with_levels(self, link: Link) -> Link:
        offset_db = symbol_over_bit_db(link.constellations[0], link.coding)
        return replace(link, esn0_db=self.levels(offset_db))

    def _check_channels(self, channels: tuple[Channel, ...]) -> None:
        if any(channel.tx > 1 or channel.cyclic for channel in channels):
            for key in ("known_phases", "known_points", "scrambler", "stream"):
                if key in self:
                    raise InputError(f'"{key}" needs one transmit antenna, and no cyclic prefix')

    def _with_length(self, link: Link, coding: BlockCoding | None) -> Link:
        """Before the probes are added."""
        if coding is None:
            return link
        for key in ("symbols", "prior_information"):
            if key in self:
                raise InputError(f'the code sets "{key}"; leave it out')
        if len(at_once := _bits_at_once(link)) > 1:
            raise InputError("a code needs a single count of transmit antennas")
        return replace(link, symbols=(frame_symbols(len(coding.sources), at_once[0], self.known),))

    def _with_known(self, link: Link, coded: bool, reader: SymbolReader) -> Link:
        if sum(key in self for key in KNOWN_KEYS) > 1:
            raise InputError('give one of "known_bits", "known_phases" and "known_points"')
        probes: tuple[range, ...] = ()
        if self.probes:
            probes = probe_spans(self.probes, self.known, max(link.symbols), grows=coded)
        link = replace(link, known=self.known + probes)
        if coded:
            link = replace(link, symbols=(link.symbols[0] + sum(map(len, probes)),))
        if self.known_bits:
            bits = self._for_all(np.array(self.known_bits), probes, _bits_at_once(link))
            return replace(link, known_bits=tuple(bits.tolist()))
        values = reader.either("known", self.known_phases, self.known_points)
        if values is None:
            return link
        return replace(link, known_points=self._for_all(values, probes, [1]))

    def _for_all(self, given: np.ndarray, probes: tuple[range, ...], each: list[int]) -> np.ndarray:
        """The values of all the known symbols, which have so many `each`."""
        values = repeated_probe(given, self.known, probes, each[0])
        wanted = sorted({len(set().union(*self.known, *probes)) * count for count in each})
        if wanted != [len(values)]:
            key = next(key for key in KNOWN_KEYS if key in self)
            hint = "; those of one probe may stand for all" if probes else ""
            raise InputError(
                f'there are {len(given)} "{key}", but the "known" symbols '
                f"hold {' or '.join(map(str, wanted))}{hint}"
            )
        return values

    def _scrambled(
        self, link: Link, coding: BlockCoding | None, folder: Path
    ) -> tuple[Link, BlockCoding | None]:
        scrambler, symbols = self.scrambler, max(link.symbols)
        if scrambler is None:
            return link, coding
        if scrambler.kind == "phases":
            rotations = scrambler.rotations(symbols, self.phases_per_turn, folder)
            return replace(link, rotations=rotations), coding
        if coding is None:
            raise InputError("one of bits needs a [code]; generators = [1] sends them as they are")
        flips = scrambler.flips(among(link.known, symbols, 1), _bits_at_once(link)[0], folder)
        return link, replace(coding, flips=flips[: len(coding.sources)])


def _bits_at_once(link: Link) -> list[int]:
    """Each count that the link has of the bits of a symbol period, the least first."""
    widths = {points.bits_per_symbol for points in link.constellations}
    return sorted({width * channel.tx for width in widths for channel in link.channels})
