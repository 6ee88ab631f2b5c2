"""Extrinsic Gaussians to extrinsic LLRs, after Wang and Poor (thesis, 2.37 and 2.39)."""

from typing import NamedTuple

import numpy as np

from refmodel.accel.jit import exact_kernel, helper, keep
from refmodel.kit.exact.algebra import (
    Vector,
    at,
)
from refmodel.kit.exact.arithmetic import Exact, conj, real, scaled
from refmodel.kit.exact.cells import Cells, code_of, fit_number, number_of
from refmodel.kit.exact.tables import log_add
from refmodel.support.arrays import Integers


class LlrMapper(NamedTuple):
    """A row for each symbol. The metrics may be empty."""

    llr: Integers
    metric: Integers


@exact_kernel
def llr_mapper(
    weight: Integers,
    evidence: Integers,
    prior_llr: Integers,
    point: Integers,
    metric_energy: Integers,
    real_symbols: int,
    approximate: bool,
    jacobian_table: Integers,
    score_fraction: int,
    f: Cells,
    out: LlrMapper,
) -> None:
    """For max-log, pass a Jacobian table of one zero."""
    symbols, bits = prior_llr.shape
    axis_count, points = metric_energy.shape
    levels = bits // axis_count
    metric = np.empty((axis_count, points), dtype=point.dtype)
    score, tree = np.empty(points, dtype=point.dtype), np.empty(points, dtype=point.dtype)
    prior = np.zeros(levels, dtype=point.dtype)
    for symbol in range(symbols):
        gaussian = real(weight[symbol], f.weight), at(Vector(evidence, f.evidence), symbol)
        for axis in range(axis_count):
            _metrics(metric[axis], gaussian, point[axis], metric_energy[axis], real_symbols, f)
            if not approximate:
                for level in range(levels):
                    code = code_of(
                        prior_llr[symbol, level * axis_count + axis], f.prior_llr.fraction
                    )
                    prior[level] = code << (score_fraction - f.prior_llr.fraction)
            for index in range(points):
                code = code_of(metric[axis, index], f.metric.fraction)
                code = code << (score_fraction - f.metric.fraction)
                for level in range(levels):
                    code = code - prior[level] if (index >> (levels - 1 - level)) & 1 else code
                score[index] = code
            for level in range(levels):
                mask = points >> (level + 1)
                zero = _log_sum(score, mask, 0, jacobian_table, tree)
                one = _log_sum(score, mask, mask, jacobian_table, tree)
                llr = number_of(zero - one - prior[level], score_fraction)
                out.llr[symbol, level * axis_count + axis] = fit_number(llr, score_fraction, f.llr)
        keep(out.metric, symbol, metric)


@helper
def _metrics(
    metric: Integers,
    gaussian: tuple[Exact, Exact],
    point: Integers,
    energy: Integers,
    real_symbols: int,
    f: Cells,
) -> None:
    """Each point's log-likelihood below the best one's, so that the metric needs few bits."""
    weight, evidence = gaussian
    best, fraction = -(1 << 62), 0
    for index in range(len(metric)):
        match = scaled(conj(at(Vector(point, f.point), index)) * evidence, 1)
        exact = scaled(match - weight * real(energy[index], f.metric_energy), -real_symbols)
        metric[index], fraction = exact.re, exact.fraction
        best = max(best, exact.re)
    for index in range(len(metric)):
        metric[index] = fit_number(metric[index] - best, fraction, f.metric)


@helper
def _log_sum(score: Integers, mask: int, wanted: int, table: Integers, tree: Integers) -> int:
    """ln of the sum of exp(score) where bit `mask` is `wanted`, by pairs of neighbours."""
    count = 0
    for index in range(len(score)):
        if (index & mask) == wanted:
            tree[count] = score[index]
            count += 1
    while count > 1:
        count >>= 1
        for node in range(count):
            tree[node] = log_add(tree[2 * node], tree[2 * node + 1], table)
    return tree[0]
