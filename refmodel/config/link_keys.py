"""The keys of a scenario that say what is sent."""

import re
from typing import Annotated

from pydantic import BeforeValidator, PlainValidator

from refmodel.link.channel.channels import Channel
from refmodel.link.coded import frame_symbols
from refmodel.link.coding.coding import Coding
from refmodel.link.link import Link, symbol_over_bit_db
from refmodel.link.modulation.constellations import RING_RATIOS, Constellation, apsk, constellation
from refmodel.link.probes import probe_spans, repeated_probe
from refmodel.support.errors import InputError, located, shown
from refmodel.support.schema import Complex, Keys, OneOrMore, integer, missing, text, within

MAX_SYMBOLS = 1 << 22


def _span(value: object) -> range:
    """A position, or a string such as "42-105" with both ends included."""
    position = integer(0, MAX_SYMBOLS - 1)
    if not isinstance(value, str):
        return range(position(value), position(value) + 1)
    ends = re.fullmatch(r"\s*(\d{1,9})\s*-\s*(\d{1,9})\s*", value)
    if not ends or int(ends[1]) > int(ends[2]):
        raise InputError(f'expected a position or a range such as "42-105", found {shown(value)}')
    return range(int(ends[1]), position(int(ends[2])) + 1)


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
_Levels = OneOrMore[Annotated[float, within(-100, 120)]]
_Modulation = Annotated[Constellation, PlainValidator(lambda name: constellation(text(name)))]


class CurveKeys(Keys):
    """Those that every kind of scenario has."""

    version: Annotated[int, within(1, 1)] = 1
    modulation: OneOrMore[_Modulation] = ()
    points: OneOrMore[Complex] = ()
    ring_ratio: OneOrMore[Annotated[float, within(1, 100)]] = ()
    esn0_db: _Levels = ()
    ebn0_db: _Levels = ()
    seed: Annotated[int, within(0, 2**63 - 1)] = 0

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
    symbols: OneOrMore[Length] = (256,)
    prior_information: OneOrMore[Annotated[float, within(0, 1)]] = (0.0,)
    known: OneOrMore[Annotated[range, PlainValidator(_span)]] = ()
    probes: Annotated[tuple[int, int] | None, PlainValidator(_probes)] = None
    known_bits: BitList = ()
    circular: bool = False

    def make(self, channels: tuple[Channel, ...], coding: Coding | None, recorded: bool) -> Link:
        points, symbols = self.constellations(), self.symbols
        if (coding or self.ebn0_db) and len(points) > 1:
            raise InputError('a code, or "ebn0_db", needs a single modulation')
        bits_at_once = {
            each.bits_per_symbol * channel.tx for each in points for channel in channels
        }
        if coding:
            for key in ("symbols", "prior_information"):
                if key in self:
                    raise InputError(f'the code sets "{key}"; leave it out')
            if len(bits_at_once) > 1:
                raise InputError("a code needs a single count of transmit antennas")
            symbols = (frame_symbols(coding, min(bits_at_once), self.known),)
        known, known_bits = self.known, self.known_bits
        if self.probes:
            added = probe_spans(self.probes, self.known, max(symbols), grows=coding is not None)
            known += added
            symbols = (symbols[0] + sum(map(len, added)),) if coding else symbols
            known_bits = repeated_probe(known_bits, self.known, added, min(bits_at_once))
        if known_bits:
            times = len(set().union(*known))
            if (wanted := {times * each for each in bits_at_once}) != {len(known_bits)}:
                hint = "; those of one probe may stand for all" if self.probes else ""
                raise InputError(
                    f'there are {len(self.known_bits)} "known_bits", but the "known" symbols '
                    f"hold {' or '.join(map(str, sorted(wanted)))}{hint}"
                )
        return Link(
            points,
            channels,
            () if recorded else self.levels(symbol_over_bit_db(points[0], coding)),
            symbols,
            self.prior_information,
            known,
            known_bits,
            self.circular,
            coding,
            self.seed,
            bool(self.ebn0_db),
        )
