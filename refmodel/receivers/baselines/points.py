"""Between the LLRs of bits and the log-probabilities of a constellation's points."""

import numpy as np
from scipy.special import logsumexp

from refmodel.link.frame import Frame
from refmodel.link.mode import Mode
from refmodel.link.modulation.constellations import labels
from refmodel.link.modulation.information import FINITE_LLR
from refmodel.support.arrays import Reals

MAX_NODES = 1 << 26  # of a trellis, states times symbols: a float is kept for each
NEVER = -1e200


def point_priors(frame: Frame) -> Reals:
    """(symbols, points). A known symbol is point 0 for sure; the caller makes up the difference."""
    log_priors = _bit_scores(frame).sum(axis=2)
    log_priors[frame.known] = np.where(np.arange(log_priors.shape[1]) == 0, 0, NEVER)
    return log_priors


def point_llrs(frame: Frame, extrinsic: Reals, mode: Mode) -> Reals:
    """From each point's log-likelihood. A known symbol's LLRs are zero."""
    total, scores = np.max if mode.max_log else logsumexp, _bit_scores(frame)
    llrs: Reals = np.empty(frame.prior_llrs.shape)
    for bit, ones in enumerate(labels(frame.constellation.bits_per_symbol).T == 1):
        others = 0 if mode.approximate else np.delete(scores, bit, axis=2).sum(axis=2)
        score = extrinsic + others
        llrs[:, bit] = total(score[:, ~ones], axis=1) - total(score[:, ones], axis=1)
    return np.where(frame.known[:, None], 0.0, llrs)


def _bit_scores(frame: Frame) -> Reals:
    priors = np.clip(frame.prior_llrs, -FINITE_LLR, FINITE_LLR)
    return np.minimum(priors[:, None, :] * (1 - 2.0 * labels(priors.shape[1])), 0)
