"""One tap through the blocks of a frame: a Kalman smoother whose state is the tap and its slope.

The backward pass carries a dual mean and a dual precision, as the equalizer's does, so no matrix is
inverted. The covariances are real, and each is kept as its elements 00, 01 and 11.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from refmodel.accel.jit import helper, kernel
from refmodel.support.arrays import Complexes, Reals

Matrix = tuple[float, float, float, float]  # by rows
Symmetric = tuple[float, float, float]


class Process(NamedTuple):
    """A second-order process of unit power, from one block to the next."""

    transition: Matrix
    drive: Symmetric  # the covariance of what is new

    @classmethod
    def of(cls, width: float) -> "Process":
        """With the spectrum 1 / (1 + (f / width)^4), in cycles a block."""
        angle = math.sqrt(2) * math.pi * width
        cosine, sine = math.exp(-angle) * math.cos(angle), math.exp(-angle) * math.sin(angle)
        transition = np.array([[cosine + sine, 2**0.5 * sine], [-(2**0.5) * sine, cosine - sine]])
        drive = np.eye(2) - transition @ transition.T
        return cls(tuple(transition.ravel().tolist()), (drive[0, 0], drive[0, 1], drive[1, 1]))


@kernel
def smooth_tap(
    weight: Reals, evidence: Complexes, power: float, shift: float, process: Process
) -> tuple[Complexes, Reals, float, float]:
    """From each block's precision, and its estimate times that, to the tap and its variance.

    The process's spectrum is moved by `shift`. Also returns the energy with which the process was
    driven, and what it would expect of that.
    """
    blocks, turn = len(weight), cmath.exp(2j * math.pi * shift)
    (f00, f01, f10, f11), (q00, q01, q11) = process
    tap, variance, cross = np.empty(blocks, np.complex128), np.empty(blocks), np.empty(blocks)
    innovation, precision = np.empty(blocks, np.complex128), np.empty(blocks)

    level, slope, p00, p01, p11 = 0j, 0j, power, 0.0, power
    for block in range(blocks):
        tap[block], variance[block], cross[block] = level, p00, p01
        share = 1 / (1 + weight[block] * p00)
        innovation[block] = share * (evidence[block] - weight[block] * level)
        precision[block] = share * weight[block]
        level, slope = level + p00 * innovation[block], slope + p01 * innovation[block]
        updated = share * p00, share * p01, p11 - precision[block] * p01 * p01
        level, slope = turn * (f00 * level + f01 * slope), turn * (f10 * level + f11 * slope)
        p00, p01, p11 = _through((f00, f01, f10, f11), updated)
        p00, p01, p11 = p00 + power * q00, p01 + power * q01, p11 + power * q11

    dual0, dual1, n00, n01, n11 = 0j, 0j, 0.0, 0.0, 0.0
    driven, expected, back = 0.0, 0.0, turn.conjugate()
    for block in range(blocks - 1, -1, -1):
        driven += (dual0.conjugate() * (q00 * dual0 + 2 * q01 * dual1)).real
        driven += q11 * (dual1.real**2 + dual1.imag**2)
        expected += q00 * n00 + 2 * q01 * n01 + q11 * n11
        p00, p01 = variance[block], cross[block]
        kept, taken = 1 - precision[block] * p00, precision[block] * p01
        l00, l01 = kept * f00 - taken * f01, kept * f10 - taken * f11
        dual0, dual1 = back * (l00 * dual0 + l01 * dual1), back * (f01 * dual0 + f11 * dual1)
        dual0 += innovation[block]
        n00, n01, n11 = _through((l00, l01, f01, f11), (n00, n01, n11))
        n00 += precision[block]
        tap[block] += p00 * dual0 + p01 * dual1
        variance[block] = max(p00 - (p00 * (n00 * p00 + 2 * n01 * p01) + n11 * p01 * p01), 0.0)
    return tap, variance, power * driven, power * expected


@helper
def _through(matrix: Matrix, covariance: Symmetric) -> Symmetric:
    """M C M'."""
    (m00, m01, m10, m11), (c00, c01, c11) = matrix, covariance
    top0, top1 = m00 * c00 + m01 * c01, m00 * c01 + m01 * c11
    low0, low1 = m10 * c00 + m11 * c01, m10 * c01 + m11 * c11
    return top0 * m00 + top1 * m01, top0 * m10 + top1 * m11, low0 * m10 + low1 * m11
