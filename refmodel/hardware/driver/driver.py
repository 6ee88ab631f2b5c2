"""From floats to LLRs through a core. The C driver has the same steps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from refmodel.blocks.builds import check_serves
from refmodel.blocks.catalog import block_of
from refmodel.blocks.equalizer.block import EQUALIZER
from refmodel.blocks.equalizer.fixed.held_taps import MOST_ERROR, holding_error
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus, quantise_frame
from refmodel.blocks.equalizer.rtl.packing import unpack_llrs
from refmodel.blocks.equalizer.rtl.registers import COUNTED, counter_address, settings
from refmodel.hardware.driver.records import make_batch
from refmodel.hardware.driver.transport import (
    Packet,
    Transport,
    check_identity,
    core_of,
    play_alone,
)
from refmodel.link.arguments import make_frame
from refmodel.link.modulation.constellations import Modulation
from refmodel.receivers.equalize import mode_for
from refmodel.receivers.estimation.fit_check import input_faults
from refmodel.support.arrays import Reals
from refmodel.support.errors import InputError, MismatchError, located


@dataclass(frozen=True, eq=False)
class Request:
    """One frame as the core takes it."""

    settings: dict[str, int]  # by register
    taps: Packet
    samples: Packet
    warnings: tuple[str, ...]  # of what the formats and the hold did to it
    _stimulus: Stimulus = field(repr=False)


class Driver:
    """Equalizes with the core behind a transport. It does not check the LLRs against the model."""

    def __init__(self, transport: Transport) -> None:
        self._transport, self._core = transport, core_of(transport)
        if block_of(self._core) is not EQUALIZER:
            raise InputError(f"Driver is for the equalizer, and this is {block_of(self._core).top}")
        check_identity(transport)

    def prepare(
        self,
        samples: ArrayLike,
        taps: ArrayLike,
        noise_variance: float,
        modulation: Modulation,
        prior_llrs: ArrayLike | None = None,
        *,
        noise_ar: ArrayLike | None = None,
        samples_per_symbol: int = 1,
        known_symbols: Mapping[int, ArrayLike] | None = None,
        max_log: bool = False,
        approximate: bool = False,
        circular: bool = False,
        window: int | None = None,
        overlap: int | None = None,
        hold: int = 1,
    ) -> Request:
        """Whiten, hold, scale, round and pack a frame. The arguments are those of `equalize`."""
        given = samples, taps, noise_variance, modulation, prior_llrs, known_symbols
        frame = make_frame(*given, circular, noise_ar, samples_per_symbol)
        mode = mode_for(frame, max_log, approximate, window, overlap, hold)
        stimulus = quantise_frame(frame, self._core.formats, mode)
        with located("the core is too small"):
            check_serves(self._core, block_of(stimulus).needs(stimulus))
        batch = make_batch([stimulus], self._core)
        warnings = tuple(input_faults(stimulus.overflows, stimulus.clamps))
        if (error := holding_error(frame, stimulus.hold)) > MOST_ERROR:
            warnings += (f"holding the taps adds up to {error:.0%} to the noise; shorten the hold",)
        return Request(settings(stimulus), batch.taps[0], batch.samples[0], warnings, stimulus)

    def submit(self, requests: Sequence[Request]) -> list[Reals]:
        """Each frame's extrinsic LLRs, as (symbols of all antennas, bits)."""
        if not (stimuli := [each._stimulus for each in requests]):
            return []
        formats = self._core.formats
        packets = play_alone(self._transport, make_batch(stimuli, self._core))
        if [len(each.data) for each in packets] != [each.symbols for each in stimuli]:
            raise MismatchError("the core hung, or gave packets of the wrong length")
        if flags := int(np.bitwise_or.reduce(np.concatenate([each.user for each in packets]))):
            raise MismatchError(f"the core flagged a packet of the wrong length: tuser is {flags}")
        return [
            formats["llr"].values(unpack_llrs(packet.data, formats)[:, : each.prior_llr.shape[1]])
            for packet, each in zip(packets, stimuli, strict=True)
        ]

    def counters(self) -> dict[str, tuple[int, int]]:
        """Each signal's overflows and clamps."""
        addresses = [counter_address(name, clamps) for name in COUNTED for clamps in (False, True)]
        counts = iter(self._transport.read(addresses))
        return {name: (next(counts), next(counts)) for name in COUNTED}
