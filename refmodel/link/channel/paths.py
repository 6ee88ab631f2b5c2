"""A channel in continuous time, for a signal of any length. Time is in symbol periods."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from refmodel.link.channel.channels import Channel
from refmodel.link.channel.fading import Scatterers
from refmodel.link.randomness import Random
from refmodel.support.arrays import Complexes, Reals
from refmodel.support.checks import norm
from refmodel.support.errors import InputError

_KNOTS_A_CYCLE = 256  # of the Doppler spread; lines between them are right to 1e-4
_SCATTERERS = 128


class Paths(NamedTuple):
    """Their mean powers add up to 1."""

    delays: Reals
    gains: Callable[[Reals], Complexes]  # from moments that rise evenly, to a row for each path


def draw_paths(channel: Channel, random: Random, duration: float) -> Paths:
    """One draw of the channel, without its offsets. Taps are paths a symbol apart."""
    if channel.tx * channel.rx > 1 or channel.packing or channel.cyclic:
        raise InputError("a recording has one antenna at each end, and no prefix or [ftn]")
    if channel.samples_per_symbol > 1 and not channel.rays:
        raise InputError("a recording needs paths with delays, or taps at one sample a symbol")
    if channel.paths is not None:
        return _fading(channel, channel.paths, random)
    if (measured := channel.measured) and measured.pace:
        start = measured.draw_start(random, int(duration) + 1)
        delays = np.arange(measured.responses.shape[1], dtype=float)
        return Paths(delays, lambda moments: measured.at(start, moments)[:, :, 0].T)
    taps = channel.draw_gains(random).ravel()
    taps = taps if channel.fades else taps / norm(taps)
    return _static(np.flatnonzero(taps).astype(float), taps[taps != 0])


def _static(delays: Reals, gains: Complexes) -> Paths:
    return Paths(delays, lambda _: gains[:, None])


def _fading(channel: Channel, paths: Reals, random: Random) -> Paths:
    if channel.rays:
        delays, sizes = channel.rays.delays, np.sqrt(channel.rays.powers)
    else:
        delays, sizes = paths.argmax(axis=0).astype(float), paths.max(axis=0)
    sizes = sizes / norm(sizes)
    if not channel.doppler:
        return _static(delays, sizes * channel.draw_gains(random).ravel())
    drawn = Scatterers.draw(random, (len(delays), _SCATTERERS), channel.doppler, channel.gaussian)
    scatterers, step = drawn.levelled(), 1 / (_KNOTS_A_CYCLE * channel.doppler)

    def gains(moments: Reals) -> Complexes:
        first, last = int(moments[0] // step), int(moments[-1] // step) + 1
        knots = sizes[:, None] * scatterers.gains(first * step, step, last + 1 - first)
        return np.array([np.interp(moments / step, range(first, last + 1), row) for row in knots])

    return Paths(delays, gains)
