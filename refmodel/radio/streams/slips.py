"""Where a stream's known symbols leave their places for good."""

import numpy as np
import scipy.ndimage

from refmodel.radio.streams.cycles import known_patterns
from refmodel.radio.streams.sounding import HOLD, KnownSymbols, Sounding
from refmodel.radio.synchronise import piece_evidence

_REACH = 128  # symbols to either side: a sequence that is further off matches itself too little
_POOLED = 20  # pieces that decide together
_PRESENT = 3.0  # their mean evidence over that of noise, which is 1
_CLEARLY = 2.0  # times the evidence of the other side
_AS_STRONG = 0.7  # of a path's evidence: more than its own side lobes have


def slip(sounding: Sounding, training: KnownSymbols) -> int | None:
    """The symbol from which a signal is out of step: samples were lost, or it is another's.

    Known symbols that repeat themselves still match in part then, so the signal seems to go on.
    """
    near, starts = sounding.delay + 1, sounding.starts
    if len(starts) < 2 * _POOLED:
        return None
    patterns, reach = known_patterns(training(sounding.symbols)), _REACH + near
    order = np.argsort(np.concatenate([each.starts for each in patterns]))
    heard = sounding.lock.read(sounding.symbols, reach)[:, ::2]
    evidence = piece_evidence(heard, patterns, 2 * reach + 1).max(axis=2)[order]
    pooled = scipy.ndimage.uniform_filter1d(evidence, _POOLED, axis=0, mode="reflect")
    # A tone or another signal raises every lag alike.
    pooled = pooled / np.maximum(np.median(pooled, axis=1, keepdims=True), 1) - 1
    lags = np.arange(-reach, reach + 1)
    is_near = abs(lags) <= near
    own, rival = pooled[:, is_near].max(axis=1), pooled[:, ~is_near].max(axis=1)
    holds = starts[own > np.maximum(_CLEARLY * rival, _PRESENT)]
    for at in np.flatnonzero(rival > np.maximum(_CLEARLY * own, _PRESENT)):
        # A late echo wins too while the other paths fade, but it was there before or they return.
        lag, earlier = np.argmax(pooled[at] * ~is_near), slice(max(at - _POOLED, 0))
        was_there = np.any(pooled[earlier, lag] > np.maximum(_AS_STRONG * own[earlier], _PRESENT))
        returns = np.any((starts[at] < holds) & (holds < starts[at] + HOLD))
        if starts[at] > sounding.anchor and not (was_there or returns):
            is_there = ~is_near & (abs(lags - lags[lag]) <= near)
            around = slice(max(at - _POOLED, 0), at + _POOLED)
            lead = evidence[around, is_near].max(axis=1) - evidence[around, is_there].max(axis=1)
            # In a pause neither leads, and the pause is no part of the earlier signal.
            return int(starts[around][np.argmax(np.r_[0, np.cumsum(lead[:-1] - 1)])])
    return None
