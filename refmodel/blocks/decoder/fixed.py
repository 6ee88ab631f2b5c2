"""The BCJR decoder of a convolutional code on integers, max-log or with the Jacobian table."""

from typing import NamedTuple

import numpy as np

from refmodel.accel.jit import exact_kernel, helper
from refmodel.blocks.decoder.signals import DECODER_SIGNALS
from refmodel.kit.exact import tables
from refmodel.kit.exact.cells import Cells, cells_for, counts_in, fit_number
from refmodel.kit.exact.tables import log_add
from refmodel.kit.formats import Formats
from refmodel.link.coding.coding import Code
from refmodel.link.coding.convolutional import ConvolutionalCode
from refmodel.support.arrays import Integers
from refmodel.support.errors import InputError

MAX_MEMORY, OUTPUTS = 6, (2, 3)
_PARTIAL_SUMS, _NONE = 4, -(1 << 60)  # a score of _NONE adds nothing to a sum


class Decoder(NamedTuple):
    """A row for each step of the trellis. The path metrics have one more, for its end."""

    extrinsic_llr: Integers
    message_llr: Integers
    forward: Integers
    backward: Integers


@exact_kernel
def decoder(
    channel_llr: Integers,
    labels: Integers,
    terminated: bool,
    jacobian_table: Integers,
    fraction: int,
    f: Cells,
    out: Decoder,
) -> None:
    """Scores are added at `fraction`. For max-log, pass a Jacobian table of one zero."""
    (steps, outputs), states = channel_llr.shape, len(labels) // 2
    up, metric_up = fraction - f.channel_llr.fraction, fraction - f.path_metric.fraction
    branch_score, score = np.empty(2 * states, np.int64), np.empty(2 * states, np.int64)
    partial = np.empty((2, _PARTIAL_SUMS), np.int64)

    # A state that cannot be has the least metric. Each step takes away the best of the one before,
    # which is known when the step begins.
    out.forward[0], out.backward[steps] = f.path_metric.least, f.path_metric.least * terminated
    out.forward[0, 0] = out.backward[steps, 0] = 0
    for step in range(steps):
        _score_branches(branch_score, channel_llr[step], labels, up)
        before = out.forward[step]
        best = before.max()
        for branch in range(2 * states):
            score[branch] = ((before[branch % states] - best) << metric_up) + branch_score[branch]
        for state in range(states):
            either = log_add(score[2 * state], score[2 * state + 1], jacobian_table)
            out.forward[step + 1, state] = fit_number(either, fraction, f.path_metric)

    for step in range(steps - 1, -1, -1):
        _score_branches(branch_score, channel_llr[step], labels, up)
        after = out.backward[step + 1]
        best = after.max()
        for branch in range(2 * states):
            score[branch] = ((after[branch >> 1] - best) << metric_up) + branch_score[branch]
        for state in range(states):
            either = log_add(score[state], score[state + states], jacobian_table)
            out.backward[step, state] = fit_number(either, fraction, f.path_metric)
        for branch in range(2 * states):
            score[branch] += out.forward[step, branch % states] << metric_up
        for bit in range(outputs):
            ratio = _ratio(score, labels, bit, jacobian_table, partial)
            ratio -= channel_llr[step, bit] << up
            out.extrinsic_llr[step, bit] = fit_number(ratio, fraction, f.extrinsic_llr)
        ratio = _ratio(score, labels, outputs, jacobian_table, partial)
        out.message_llr[step] = fit_number(ratio, fraction, f.message_llr)


@helper
def _score_branches(scores: Integers, llrs: Integers, labels: Integers, up: int) -> None:
    """Each bit that goes against its LLR costs that LLR's size, so no score is above zero."""
    for branch in range(len(labels)):
        scores[branch] = 0
        for bit in range(len(llrs)):
            if ((labels[branch] >> bit) & 1) != (llrs[bit] < 0):
                scores[branch] -= abs(llrs[bit]) << up


@helper
def _ratio(score: Integers, labels: Integers, bit: int, table: Integers, partial: Integers) -> int:
    """Each value of the bit has four partial sums, which the states join in turn."""
    states = len(labels) // 2
    partial[:] = _NONE
    for state in range(states):
        lower, upper, turn = score[state], score[state + states], state % _PARTIAL_SUMS
        value = (labels[state] >> bit) & 1
        if ((labels[state + states] >> bit) & 1) == value:
            lower = log_add(lower, upper, table)
        else:
            partial[1 - value, turn] = log_add(partial[1 - value, turn], upper, table)
        partial[value, turn] = log_add(partial[value, turn], lower, table)
    return _total(partial[0], table) - _total(partial[1], table)


@helper
def _total(four: Integers, table: Integers) -> int:
    return log_add(log_add(four[0], four[2], table), log_add(four[1], four[3], table), table)


def decodable(code: Code | None) -> ConvolutionalCode:
    if not (
        isinstance(code, ConvolutionalCode)
        and len(code.generators) in OUTPUTS
        and all(code.generators)
        and 1 <= code.memory <= MAX_MEMORY
    ):
        raise InputError(
            "the bit-true decoder takes a convolutional [code] with two or three generators, "
            f"and memory up to {MAX_MEMORY}, from 1; "
            'not with "tail_biting", "repeat", a [crc], a [stream] or a scrambler of bits'
        )
    return code


def score_fraction(formats: Formats) -> int:
    return max(formats["channel_llr"].fraction, formats["path_metric"].fraction, 0)


def score_bits(formats: Formats) -> int:
    """A score is under four times the largest of its terms, and no score is four times that."""
    fraction, terms = score_fraction(formats), (formats["channel_llr"], formats["path_metric"])
    return 5 + max(fraction + 4, *(each.word + fraction - each.fraction for each in terms))


def run_decoder(
    code: ConvolutionalCode, channel_llr: Integers, formats: Formats, max_log: bool
) -> tuple[Decoder, dict[str, int]]:
    """From the codes of the bits that were sent. Also gives each signal's overflows."""
    cells = cells_for({name: formats[name] for name in DECODER_SIGNALS})
    given = np.zeros(code.sent.shape, np.int64)
    given[code.sent] = channel_llr
    fraction = score_fraction(formats)
    jacobians = tables.jacobian_table(fraction)
    table = jacobians[-1:] if max_log else jacobians
    metrics = (np.empty((code.steps + 1, 1 << code.memory), np.int64) for _ in range(2))
    out = Decoder(np.empty_like(given), np.empty(code.steps, np.int64), *metrics)
    decoder(given, code.labels, code.terminated, table, fraction, cells[0], out)
    return out, counts_in(cells, "overflows")[0]
