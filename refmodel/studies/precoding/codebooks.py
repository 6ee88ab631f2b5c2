"""What the transmitter learns of a channel's strongest directions (Güvensen, 2.5 and 2.7)."""

import functools

import numpy as np
from scipy.cluster.vq import kmeans2, vq
from scipy.special import betaln

from refmodel.link.randomness import Random, complex_gaussian, stream
from refmodel.support.arrays import Complexes, Reals
from refmodel.support.errors import InputError

CODEBOOKS = ("perfect", "bounding", "rvq", "lloyd")
MAX_ENTRY_BITS = 8
_TRAINING_VECTORS, _LLOYD_STEPS = 20_000, 50


def quantise(codebook: str, vectors: Complexes, bits: int, random: Random) -> Complexes:
    """Unit vectors along the last axis, as `bits` each can tell them."""
    if codebook == "perfect":
        return vectors
    if codebook == "lloyd":
        return _by_entry(vectors, bits)
    # No codebook is searched: the miss is drawn from its distribution, (2.17) or (2.19).
    chance = 1 - random.random_sample((*vectors.shape[:-1], 1))
    cap = -np.expm1(np.log(chance) / 2.0**bits) if codebook == "rvq" else chance / 2.0**bits
    miss = cap ** (1 / (vectors.shape[-1] - 1))
    aside = complex_gaussian(random, vectors.size, 1.0).reshape(vectors.shape)
    aside -= vectors * np.sum(vectors.conj() * aside, axis=-1, keepdims=True)
    return np.sqrt(1 - miss) * vectors + np.sqrt(miss) * _unit(aside)


@functools.lru_cache(maxsize=32)
def alignment(codebook: str, tx: int, bits: int) -> float:
    """The mean of |v'q|², from a direction v to its quantised q: the thesis's E11."""
    size = 2.0**bits
    if codebook == "rvq":
        return 1 - size * float(np.exp(betaln(size, tx / (tx - 1))))  # (2.18)
    if codebook == "bounding":
        return 1 - (tx - 1) / tx * size ** (-1 / (tx - 1))  # (2.20)
    vectors = isotropic(stream(1), 5 * _TRAINING_VECTORS, tx)
    found = quantise(codebook, vectors, bits, stream(1))
    return float(np.mean(abs(np.sum(vectors.conj() * found, axis=-1)) ** 2))


def isotropic(random: Random, count: int, tx: int) -> Complexes:
    return _unit(complex_gaussian(random, count * tx, 1.0).reshape(count, tx))


@functools.lru_cache(maxsize=32)
def entry_codebook(tx: int, bits: int) -> Complexes:
    """Lloyd's quantiser for one entry of a unit vector."""
    entries = _pairs(isotropic(stream(0), _TRAINING_VECTORS, tx)[:, 0])
    points, _ = kmeans2(entries, entries[: 2**bits], _LLOYD_STEPS, minit="matrix")
    return points[:, 0] + 1j * points[:, 1]


def _by_entry(vectors: Complexes, bits: int) -> Complexes:
    """The product code (2.21). A common phase is free, so the first entry is not sent."""
    tx = vectors.shape[-1]
    if bits > MAX_ENTRY_BITS * (tx - 1):
        raise InputError(
            f'"lloyd" takes up to {MAX_ENTRY_BITS * (tx - 1)} bits with {tx} transmit antennas; '
            "choose fewer, or the other codebooks"
        )
    turned = vectors * np.exp(-1j * np.angle(vectors[..., :1]))
    found = np.empty_like(turned)
    found[..., 0] = (tx - 1) * np.exp(betaln(1.5, tx - 1))  # an entry's mean magnitude
    for entry in range(1, tx):
        points = entry_codebook(tx, (bits + entry - 1) // (tx - 1))
        nearest, _ = vq(_pairs(turned[..., entry]), _pairs(points))
        found[..., entry] = points[nearest].reshape(found.shape[:-1])
    return _unit(found)


def _pairs(values: Complexes) -> Reals:
    return np.column_stack([values.real.ravel(), values.imag.ravel()])


def _unit(vectors: Complexes) -> Complexes:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
