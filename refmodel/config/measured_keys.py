"""A scenario's "taps" as a table that names a file of measured responses."""

import math
from pathlib import Path
from typing import Annotated

import numpy as np

from refmodel.io.recordings import read_array, split_source, stated_rate_hz
from refmodel.link.channel.channels import Channel
from refmodel.link.channel.measured import (
    Measured,
    at_unit_energy,
    gain_in_band,
    strongest_stretch,
    through_pulse,
)
from refmodel.link.frame import MAX_BRANCHES, MAX_TAPS
from refmodel.support.arrays import Complexes
from refmodel.support.errors import InputError
from refmodel.support.schema import Keys, OneOrMore, Text, among, missing, within

_MOST_PRODUCTS = 1 << 28  # of a response's samples and its taps
_SKIRT = 4  # symbols of the pulse that a receiver is told by default, on each side of a sounding
_SAME_RATE = 1e-3  # a WAV file states a whole number of Hz
_LEAST_GAIN_DB = -20  # of a sounding in the link's band, against its mean over all frequencies
_Rate = Annotated[float, within(1e-6, 1e12)]


def other_rate_hz(source: Path, link_hz: float | None) -> float | None:
    """The rate that a file states, unless it is that of the link's samples or they have none."""
    stated = stated_rate_hz(source) if link_hz else None
    if stated and link_hz and not math.isclose(stated, link_hz, rel_tol=_SAME_RATE):
        return stated
    return None


class MeasuredKeys(Keys):
    """Measured impulse responses, as a `[taps]` table.

    A sounding is mixed down and seen through the pulse, as a fading path is. The responses keep
    their levels against one another, and their mean energy becomes 1.

    An array of three axes is a channel with several receive antennas. `h_hat` of the uwa-channels
    project is one: its `fs_delay` is `sample_rate_hz`, and its `fs_time` is `responses_a_second`.
    The phase and the drift that it stores apart are not read, so the link is the one behind a
    receiver's carrier and timing loops.
    """

    responses: Text
    """Any file of numbers, as in `"gelatin.mat:FIR1.h"`. Each frame takes one response at random.
    """
    each: Annotated[str, among("layout of a response", ("row", "column"))] = "row"
    """What holds one response. With `column`, three axes are delay, antenna and time, and that is
    the default for three axes in a MAT-file. With `row` they are in reverse.
    """
    sample_rate_hz: _Rate | None = None
    """By default the file's own. If it has none, the responses are the link's own taps."""
    carrier_hz: Annotated[float, within(-1e12, 1e12)] = 0.0
    """The carrier of a sounding that is not at baseband. A sounding is refused if the link's band
    lies over 20 dB below its mean, as it does without the right carrier.
    """
    length: Annotated[int, within(1, MAX_TAPS)] | None = None
    """The receiver is told the strongest stretch of this many symbols. The channel's name gives the
    share of the energy that it holds.
    """
    responses_a_second: _Rate | None = None
    """The responses follow one another at this rate, with linear interpolation between them."""
    receive_antennas: OneOrMore[Annotated[int, within(0, 1 << 20)]] = ()
    """Up to eight of the file's antennas, counted from 0."""

    def make(self, folder: Path, rate_hz: float | None, roll_off: float, phases: int) -> Channel:
        source = folder / self.responses
        found = self._read(source)
        if rate_hz is None and (self.sample_rate_hz or self.responses_a_second):
            raise missing("symbol_rate_hz")
        sounded_hz = self.sample_rate_hz or other_rate_hz(source, rate_hz and rate_hz * phases)
        if self.carrier_hz and not sounded_hz:
            raise missing("sample_rate_hz")
        count, length, rx = found.shape
        if rate_hz and sounded_hz:
            spacing, carrier = rate_hz / sounded_hz, self.carrier_hz / sounded_hz
            if length * spacing < 1 and count > length and "each" not in self:
                raise InputError(
                    f"{source}: each of its {count:,} rows is shorter than a symbol; "
                    'say each = "column", or "row" if that is so'
                )
            if length**2 * spacing > _MOST_PRODUCTS:
                raise InputError(f"{source}: responses of {length:,} samples are too long")
            _check_band(source, found, spacing, carrier)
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


def _check_band(
    source: Path, responses: Complexes, symbols_a_sample: float, carrier: float
) -> None:
    """Off its carrier a sounding is only noise, which would be scaled up and become the channel."""
    if abs(carrier) > 0.5:
        raise InputError(f'{source}: "carrier_hz" is past half of its sample rate')
    if (gain := gain_in_band(responses, symbols_a_sample, carrier)) < 10 ** (_LEAST_GAIN_DB / 10):
        raise InputError(
            f"{source}: the link's band has {gain:.2%} of its mean power density; "
            'give the "carrier_hz" at which it was sounded'
        )
