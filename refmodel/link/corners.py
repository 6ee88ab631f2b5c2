"""Directed frames that drive the arithmetic to its ends, whatever the formats."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from refmodel.link.channel.channels import Channel
from refmodel.link.frame import MAX_TAPS, Frame
from refmodel.link.randomness import Random, random_bits
from refmodel.link.transmission import Conditions, Transmission, transmit
from refmodel.support.checks import norm

_PAST_ANY_FORMAT = 1e9


def _full_scale(frame: Frame, random: Random) -> Frame:
    signs = 1 - 2.0 * random_bits(random, *frame.samples.view(float).shape)
    return replace(frame, samples=(signs * _PAST_ANY_FORMAT * norm(frame.taps[0])).view(complex))


def _silence(frame: Frame, _: Random) -> Frame:
    return replace(frame, samples=np.zeros_like(frame.samples))


def _wrong_priors(frame: Frame, _: Random) -> Frame:
    return replace(frame, prior_llrs=-frame.prior_llrs)


def _spectral_null(usual: Conditions, random: Random) -> Channel:
    """(1 + D)^(L - 1): every zero at the Nyquist frequency."""
    order = max(min(usual.channel.shape.taps, MAX_TAPS) - 1, 1)
    return Channel.fixed([math.comb(order, k) for k in range(order + 1)])


def _zero_first_tap(usual: Conditions, random: Random) -> Channel:
    taps = usual.channel.draw(random)[0, :: usual.channel.samples_per_symbol, 0, 0]
    return Channel.fixed([0, *np.trim_zeros(taps)[: max(len(taps) - 1, 1)]])


def _without_echoes(usual: Conditions, random: Random) -> Channel:
    """Those that the receiver is not told would count as noise."""
    return usual.channel.without_untold_taps()


_CHANNELS = {
    "least-noise": _without_echoes,
    "spectral-null": _spectral_null,
    "zero-first-tap": _zero_first_tap,
}
_CONDITIONS: dict[str, dict[str, Any]] = {
    "saturated-priors": {"prior_information": 1.0},
    "wrong-priors": {"prior_information": 1.0},
    "least-noise": {"esn0_db": 100.0},
    "greatest-noise": {"esn0_db": -40.0},
    "one-symbol": {"symbols": 1},
    "all-known": {"known": (range(1 << 62),)},
}
_EDITS: dict[str, Callable[[Frame, Random], Frame]] = {
    "full-scale": _full_scale,
    "silence": _silence,
    "wrong-priors": _wrong_priors,
}
CORNERS = tuple(dict.fromkeys([*_EDITS, *_CONDITIONS, *_CHANNELS, "longest"]))


def corner(name: str, usual: Conditions, max_symbols: int, random: Random) -> Transmission:
    """A frame that differs from the usual ones in the one way that `name` says."""
    conditions = replace(usual, **_CONDITIONS.get(name, {}))
    if name in _CHANNELS:
        conditions = replace(conditions, channel=_CHANNELS[name](usual, random))
    if name == "longest":
        conditions = replace(conditions, symbols=max_symbols)
    sent = transmit(conditions, random)
    frame = _EDITS[name](sent.frame, random) if name in _EDITS else sent.frame
    return Transmission(frame, sent.bits, name, directed=True)
