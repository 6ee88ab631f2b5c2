"""A scenario's "taps" as a table that names a file of measured responses."""

from pathlib import Path
from typing import Annotated

from refmodel.io.recordings import read_array
from refmodel.link.channel.channels import Channel
from refmodel.link.channel.measured import Measured, strongest_stretch, through_pulse
from refmodel.link.frame import MAX_TAPS
from refmodel.support.errors import InputError
from refmodel.support.schema import Keys, Text, among, missing, within

_MOST_PRODUCTS = 1 << 28  # of a response's samples and its taps
_Rate = Annotated[float, within(1e-6, 1e12)]


class MeasuredKeys(Keys):
    responses: Text
    each: Annotated[str, among("place of a response", ("row", "column"))] = "row"
    sample_rate_hz: _Rate | None = None  # without it, they are the link's own taps
    carrier_hz: Annotated[float, within(-1e12, 1e12)] = 0.0
    length: Annotated[int, within(1, MAX_TAPS)] | None = None  # symbols
    responses_a_second: _Rate | None = None  # they then follow one another in time

    def make(self, folder: Path, rate_hz: float | None, roll_off: float, phases: int) -> Channel:
        source = folder / self.responses
        if (found := read_array(source)).ndim > 2 or not found.any():
            raise InputError(f"{source}: it must be a matrix of responses, and not all zero")
        found = found[None] if found.ndim == 1 else found.T if self.each == "column" else found
        if rate_hz is None and (self.sample_rate_hz or self.responses_a_second):
            raise missing("symbol_rate_hz")
        if self.carrier_hz and not self.sample_rate_hz:
            raise missing("sample_rate_hz")
        if rate_hz and self.sample_rate_hz:
            spacing, carrier = rate_hz / self.sample_rate_hz, self.carrier_hz / self.sample_rate_hz
            if found.shape[1] * spacing < 1 and len(found) > found.shape[1] and "each" not in self:
                raise InputError(
                    f"{source}: each of its {len(found):,} rows is shorter than a symbol; "
                    'say each = "column", or "row" if that is so'
                )
            if found.shape[1] ** 2 * spacing > _MOST_PRODUCTS:
                raise InputError(f"{source}: responses of {found.shape[1]:,} samples are too long")
            found = through_pulse(found, spacing, carrier, roll_off, phases)
        if self.length is None and found.shape[1] > MAX_TAPS * phases:
            raise InputError(
                f"{source}: a response has {found.shape[1]:,} taps, past the limit of "
                f'{MAX_TAPS * phases}; give the "length" to keep, or each = "column"'
            )
        kept, share = strongest_stretch(found, (self.length or MAX_TAPS) * phases)
        pace = (self.responses_a_second or 0) / (rate_hz or 1)
        if pace and len(kept) < 2:
            raise InputError(f"{source}: taps over time need two responses or more")
        name = f"{source.name} ({len(kept):,} responses, {share:.1%} of their energy)"
        return Channel(name, kept.shape[1], measured=Measured(kept, pace))
