"""Extrinsic Gaussians to extrinsic LLRs, after Wang and Poor (thesis, 2.37 and 2.39)."""

from typing import NamedTuple

import numpy as np

from refmodel.fixed.algebra import at
from refmodel.fixed.arithmetic import Cells, Exact, conj, fit_code, minus, real, scaled, times
from refmodel.support.arrays import Integers
from refmodel.support.jit import helper, keep, kernel


class LlrMapper(NamedTuple):
    """A row for each symbol. The metrics may be empty."""

    llr: Integers
    metric: Integers


@kernel
def llr_mapper(
    weight: Integers,
    evidence: Integers,
    prior_llr: Integers,
    point: Integers,
    metric_energy: Integers,
    real_symbols: bool,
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
    metric = np.empty((axis_count, points), dtype=np.int64)
    score, tree = np.empty(points, dtype=np.int64), np.empty(points, dtype=np.int64)
    prior = np.zeros(levels, dtype=np.int64)
    for symbol in range(symbols):
        gaussian = real(weight[symbol], f.weight), at(evidence, symbol, f.evidence)
        for axis in range(axis_count):
            _metrics(metric[axis], gaussian, point[axis], metric_energy[axis], real_symbols, f)
            for level in range(0 if approximate else levels):
                code = prior_llr[symbol, level * axis_count + axis]
                prior[level] = code << score_fraction - f.prior_llr.fraction
            for index in range(points):
                score[index] = metric[axis, index] << score_fraction - f.metric.fraction
                for level in range(levels):
                    score[index] -= prior[level] * (index >> levels - 1 - level & 1)
            for level in range(levels):
                mask = points >> level + 1
                zero = _log_sum(score, mask, 0, jacobian_table, tree)
                one = _log_sum(score, mask, mask, jacobian_table, tree)
                llr = fit_code(zero - one - prior[level], score_fraction, f.llr)
                out.llr[symbol, level * axis_count + axis] = llr
        keep(out.metric, symbol, metric)


@helper
def _metrics(
    metric: Integers,
    gaussian: tuple[Exact, Exact],
    point: Integers,
    energy: Integers,
    real_symbols: bool,
    f: Cells,
) -> None:
    """Each point's log-likelihood below the best one's, so that the metric needs few bits."""
    weight, evidence = gaussian
    best, fraction = -(1 << 62), 0
    for index in range(len(metric)):
        match = scaled(times(conj(at(point, index, f.point)), evidence), 1)
        exact = minus(match, times(weight, real(energy[index], f.metric_energy)))
        metric[index], fraction = exact.re, exact.fraction + real_symbols
        best = max(best, exact.re)
    for index in range(len(metric)):
        metric[index] = fit_code(metric[index] - best, fraction, f.metric)


@helper
def _log_sum(score: Integers, mask: int, wanted: int, table: Integers, tree: Integers) -> int:
    """ln of the sum of exp(score) where bit `mask` is `wanted`, by pairs of neighbours."""
    count = 0
    for index in range(len(score)):
        if index & mask == wanted:
            tree[count] = score[index]
            count += 1
    while count > 1:
        count >>= 1
        for node in range(count):
            left, right = tree[2 * node], tree[2 * node + 1]
            tree[node] = max(left, right) + table[min(abs(left - right), len(table) - 1)]
    return tree[0]
