"""The uplink's receivers by name. Each gives every user's LLRs, once for each iteration."""

import itertools
from collections.abc import Callable, Iterable

import numpy as np
from scipy.special import logsumexp

from refmodel.link.modulation.constellations import labels
from refmodel.receivers.decoders.decoders import decode
from refmodel.studies.multiuser.frames import UplinkFrame
from refmodel.studies.multiuser.gsir import iterate, symbol_llrs
from refmodel.studies.multiuser.nodes import Evidence
from refmodel.studies.multiuser.uplink import Uplink
from refmodel.support.arrays import Integers, Reals
from refmodel.support.errors import InputError

MAX_VECTORS = 1 << 12


def _maximum_ratio(link: Uplink, frame: UplinkFrame) -> Iterable[Reals]:
    """Each user as if it were alone, with known gains."""
    noise = frame.samples - np.einsum("cnm,cm->cn", frame.gains, frame.symbols)
    weight = np.sum(abs(frame.gains) ** 2, axis=1)
    pull = weight * frame.symbols + np.einsum("cnm,cn->cm", frame.gains.conj(), noise)
    copies = (part[link.own_cells] / frame.noise_variance for part in (weight, pull))
    return [symbol_llrs(link, Evidence(*copies))]


def _maximum_likelihood(link: Uplink, frame: UplinkFrame) -> Iterable[Reals]:
    """Each cell on its own, over all users' symbols and with known gains. Then the copies add."""
    points, users = link.constellation.points, link.users
    if len(points) ** users > MAX_VECTORS:
        raise InputError(
            f'"ml" would weigh {len(points)}^{users} choices at each cell, '
            f"past the limit of {MAX_VECTORS:,}"
        )
    choices = np.array(list(itertools.product(range(len(points)), repeat=users)))
    vectors = points[choices].T
    tallies = np.equal.outer(choices, range(len(points))).reshape(len(choices), -1).astype(float)
    scores = np.empty((len(frame.samples), users * len(points)))
    for cell, (samples, gains) in enumerate(zip(frame.samples, frame.gains, strict=True)):
        misses = np.sum(abs(samples[:, None] - gains @ vectors) ** 2, axis=0) / frame.noise_variance
        scores[cell] = np.log(np.exp(misses.min() - misses) @ tallies + 1e-300)
    total = scores.reshape(len(scores), users, -1)[link.own_cells].sum(axis=2)
    llrs = [
        logsumexp(total[..., ~ones], axis=2) - logsumexp(total[..., ones], axis=2)
        for ones in labels(link.constellation.bits_per_symbol).T == 1
    ]
    return [np.stack(llrs, axis=2).reshape(users, -1)]


RECEIVERS: dict[str, Callable[[Uplink, UplinkFrame], Iterable[Reals]]] = {
    "gsir": lambda link, frame: (each.llrs for each in iterate(link, frame)),
    "pcsi": lambda link, frame: (each.llrs for each in iterate(link, frame, frame.gains)),
    "mrc": _maximum_ratio,
    "ml": _maximum_likelihood,
}


def bit_errors(link: Uplink, frame: UplinkFrame, receiver: str) -> Integers:
    """Of all users, by iteration. The decoder follows each one, and gives nothing back."""
    errors = np.empty(link.iterations, dtype=np.int64)
    for iteration, llrs in enumerate(RECEIVERS[receiver](link, frame)):
        if coding := link.coding:
            length = coding.code.coded_bits
            words = llrs[:, : link.words * length].reshape(-1, length)
            decoded = decode(
                coding.code, list(words[:, np.argsort(coding.permutation)]), link.decoding
            )
            llrs = np.array([each.message for each in decoded]).reshape(link.users, -1)
        errors[iteration:] = np.count_nonzero((llrs < 0) != frame.messages)
    return errors
