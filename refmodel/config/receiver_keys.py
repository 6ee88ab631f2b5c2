"""The keys of a scenario that say how it is received."""

from typing import Annotated

from refmodel.blocks.equalizer.fixed.held_taps import MAX_HOLD, planned_hold
from refmodel.blocks.tracker.tracking import MOST_SWEEPS
from refmodel.config.channel_keys import from_hertz
from refmodel.config.code_keys import CodeKeys
from refmodel.config.sequences import MAX_SYMBOLS
from refmodel.link.link import Link
from refmodel.link.mode import Hold, Mode, make_windows
from refmodel.receivers.receiver import TAP_SOURCES, Decoding, Receiver
from refmodel.support.errors import InputError
from refmodel.support.schema import Keys, OneOrMore, Text, among, within

_BOUNDS = (0, 0.1)  # the limits of the Doppler bound, in cycles a symbol
_Scales = OneOrMore[Annotated[float, within(0, 100)]]


class ReceiverKeys(Keys):
    """How the link is received."""

    max_log: bool = False
    """An LLR takes the best point in place of the sum over points."""
    approximate: bool = False
    """An LLR leaves out the priors of the symbol's other bits."""
    window: Annotated[int, within(0, MAX_SYMBOLS)] | None = None
    """The bit-true model and the RTL work in [windows](core.md#windows) that keep this many
    symbols. The golden model sees the whole frame, so the loss includes that of the windows.
    """
    overlap: Annotated[int, within(0, MAX_SYMBOLS)] | None = None
    """The samples that a window takes on either side of its symbols."""
    hold: Annotated[int, within(1, MAX_HOLD)] | None = None
    """The symbol periods that each set of time-varying taps serves. By default it [follows from the
    Doppler bound](drivers.md#held-taps).
    """
    taps_from: Annotated[str, among("source of taps", TAP_SOURCES)] = "truth"
    """`training` estimates the taps and the noise from the known symbols. `decoder` then estimates
    both again after each iteration, from the whole frame.
    """
    max_doppler: Annotated[float, within(*_BOUNDS)] | None = None
    """The upper bound on the Doppler spread that the tracker is told, in cycles a symbol. By
    default it is the channel's own with its offsets, or 0.001 for `receive`.
    """
    max_doppler_hz: Annotated[float, within(0, 1e12)] | None = None
    """The same in hertz."""
    first_sweeps: Annotated[int, within(1, MOST_SWEEPS)] = Receiver.first_sweeps
    """The sweeps that [the whole receiver's tracker](tracker.md) makes on the known symbols. Only
    the whole receiver with `taps_from = "decoder"` has that tracker. The host's own tracker, which
    serves `golden`, `fixed`, `rtl` and the baselines, ignores this key and sweeps until it settles.
    """
    later_sweeps: Annotated[int, within(0, MOST_SWEEPS)] = Receiver.later_sweeps
    """The sweeps that the whole receiver's tracker makes after each decoding. With 0, its first
    taps serve every iteration. The host's own tracker ignores this key too.
    """
    iterations: Annotated[int, within(1, 100)] = 5
    """The passes through the equalizer and the decoder."""
    llr_scale: _Scales = (1.0,)
    """A factor on the LLRs that go into the decoder, or a list with one for each iteration."""
    prior_scale: _Scales = (1.0,)
    """The same for the LLRs that go back into the equalizer."""
    noise_scale: Annotated[float, within(0.01, 100)] = 1.0
    """The equalizer is told of this many times the true noise."""
    early_stop: bool = False
    """End a frame when its CRC holds or, without one, when its parity checks hold or its LLRs
    predict under 0.001 wrong bits.
    """
    equalizers: OneOrMore[Text] = Receiver.equalizers
    """The [equalizers](equalizers.md#by-name) that `ber` and `exit` compare."""

    def make(self, link: Link, code: CodeKeys | None) -> Receiver:
        taps = max(channel.shape.taps for channel in link.channels)
        if self.taps_from == "decoder" and code is None:
            raise InputError('taps_from = "decoder" needs a [code]')
        windows = make_windows(self.window, self.overlap, taps)
        return Receiver(
            Mode(self.max_log, self.approximate, windows, self._hold(link)),
            self.taps_from,
            self.iterations if code else 1,
            self.llr_scale,
            self.prior_scale,
            self.noise_scale,
            self.early_stop,
            code.decoding if code else Decoding(),
            self.equalizers,
            self._doppler_bound(link),
            self.first_sweeps,
            self.later_sweeps,
        )

    def _hold(self, link: Link) -> Hold:
        if self.hold and self.hold > 1 and link.rotates:
            raise InputError(
                "the symbols' rotations go into the taps, which then change with every sample; "
                'leave "hold" out'
            )
        if self.hold:
            return Hold(self.hold)
        bounded = self.max_doppler is not None or self.max_doppler_hz is not None
        if not bounded and any(each.measured and each.measured.pace for each in link.channels):
            return Hold()  # nothing says how fast they change
        fastest = max(self._doppler_bound(link), *(each.fastest_change for each in link.channels))
        return planned_hold(link, fastest, self.noise_scale)

    def _doppler_bound(self, link: Link) -> float:
        """By default, the fastest change among the link's channels."""
        if self.max_doppler_hz is None:
            own = max(channel.fastest_change for channel in link.channels)
            return own if self.max_doppler is None else self.max_doppler
        return from_hertz(self, "max_doppler", self.max_doppler_hz, link.symbol_rate_hz, _BOUNDS)
