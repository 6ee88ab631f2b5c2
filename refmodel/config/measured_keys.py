"""A scenario's "taps" as a table that names a file of measured responses."""

import math
from pathlib import Path
from typing import Annotated

import numpy as np

from refmodel.io.recordings import read_array, split_source
from refmodel.link.channel.channels import Channel
from refmodel.link.channel.measured import (
    Measured,
    at_unit_energy,
    strongest_stretch,
    through_pulse,
)
from refmodel.link.frame import MAX_BRANCHES, MAX_TAPS
from refmodel.support.arrays import Complexes
from refmodel.support.errors import InputError
from refmodel.support.schema import Keys, OneOrMore, Text, among, missing, within

_MOST_PRODUCTS = 1 << 28  # of a response's samples and its taps
_SKIRT = 4  # symbols of the pulse that a receiver is told by default, on each side of a sounding
_Rate = Annotated[float, within(1e-6, 1e12)]


class MeasuredKeys(Keys):
    responses: Text
    each: Annotated[str, among("layout of a response", ("row", "column"))] = "row"
    sample_rate_hz: _Rate | None = None  # without it, they are the link's own taps
    carrier_hz: Annotated[float, within(-1e12, 1e12)] = 0.0
    length: Annotated[int, within(1, MAX_TAPS)] | None = None  # symbols that the receiver is told
    responses_a_second: _Rate | None = None  # they then follow one another in time
    receive_antennas: OneOrMore[Annotated[int, within(0, 1 << 20)]] = ()  # of the file's, from 0

    def make(self, folder: Path, rate_hz: float | None, roll_off: float, phases: int) -> Channel:
        source = folder / self.responses
        found = self._read(source)
        if rate_hz is None and (self.sample_rate_hz or self.responses_a_second):
            raise missing("symbol_rate_hz")
        if self.carrier_hz and not self.sample_rate_hz:
            raise missing("sample_rate_hz")
        count, length, rx = found.shape
        if rate_hz and self.sample_rate_hz:
            spacing, carrier = rate_hz / self.sample_rate_hz, self.carrier_hz / self.sample_rate_hz
            if length * spacing < 1 and count > length and "each" not in self:
                raise InputError(
                    f"{source}: each of its {count:,} rows is shorter than a symbol; "
                    'say each = "column", or "row" if that is so'
                )
            if length**2 * spacing > _MOST_PRODUCTS:
                raise InputError(f"{source}: responses of {length:,} samples are too long")
            found = through_pulse(found, spacing, carrier, roll_off, phases)
            length = math.ceil(((length - 1) * spacing + 2 * _SKIRT) * phases)
        if self.length:
            length = self.length * phases
        if length > MAX_TAPS * phases:
            raise InputError(
                f"{source}: a response has {length:,} taps, past the limit of {MAX_TAPS * phases}; "
                'give the "length" that the receiver is told, or each = "column"'
            )
        pace = (self.responses_a_second or 0) / (rate_hz or 1)
        if pace and count < 2:
            raise InputError(f"{source}: taps over time need two responses or more")
        found, length = at_unit_energy(found), min(length, found.shape[1])
        first, share = strongest_stretch(found, length)
        ahead = -first % phases  # so that the stretch starts with a symbol
        measured = Measured(np.pad(found, [(0, 0), (ahead, 0), (0, 0)]), pace)
        name = f"{source.name} ({count:,} responses, {share:.1%} of their energy in {length} taps)"
        return Channel(name, length, rx=rx, measured=measured, first=first + ahead)

    def _read(self, source: Path) -> Complexes:
        """As (count, delays, rx)."""
        found, by_column = read_array(source), self.each == "column"
        if found.ndim > 3:
            raise InputError(f"{source}: responses have up to three axes, not {found.shape}")
        if found.ndim == 3 and "each" not in self:
            if split_source(source)[0].suffix.lower() != ".mat":
                raise InputError(
                    f'{source}: say each = "column" if its axes {found.shape} are delay, antenna '
                    'and time, or "row" if they are time, antenna and delay'
                )
            by_column = True
        if by_column:
            found = found.T
        found = np.atleast_2d(found)
        found = found[:, :, None] if found.ndim == 2 else found.swapaxes(1, 2)
        antennas = found.shape[2]
        chosen = list(self.receive_antennas or range(antennas))
        if len(chosen) > MAX_BRANCHES or max(chosen) >= antennas or len(set(chosen)) < len(chosen):
            raise InputError(
                f'{source}: "receive_antennas" must list up to {MAX_BRANCHES} of its '
                f"{antennas:,} antennas, each once, counted from 0"
            )
        if not (found := found[:, :, chosen]).any():
            raise InputError(f"{source}: the responses are all zero")
        return found
