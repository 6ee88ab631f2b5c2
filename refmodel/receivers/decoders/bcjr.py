"""The BCJR decoder of a convolutional code, with LLRs for the coded bits as well."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from refmodel.accel.batches import empty_lanes, in_batches, into_lanes, out_of_lanes
from refmodel.accel.jit import helper, kernel
from refmodel.accel.lane_functions import any_less, if_less
from refmodel.link.coding.convolutional import ConvolutionalCode
from refmodel.support.arrays import Flags, Integers, Reals

# Inputs are clipped to this. Outputs are exact up to about four times as much, and end at ten.
GREATEST_LLR = 60.0
_NEVER = -1e30
_SEGMENT = 8192  # forward probabilities that are held at once


def bcjr(code: ConvolutionalCode, llrs: Reals, max_log: bool = False) -> tuple[Reals, Reals]:
    """Return the coded bits' extrinsic LLRs, and the message bits' LLRs."""
    extrinsic, message = bcjr_all(code, llrs[None], max_log)
    return extrinsic[0], message[0]


def bcjr_all(code: ConvolutionalCode, words: Reals, max_log: bool = False) -> tuple[Reals, Reals]:
    """The same with a row for each word. Log-MAP takes them side by side."""
    if words.shape[1:] != (code.coded_bits,):
        raise ValueError(f"words of shape {words.shape} for {code.coded_bits} coded bits")
    shape, trellis = (code.steps, len(code.generators) + 1), (code.labels, code.terminated)

    def alone(given: Reals) -> Reals:
        found = np.empty(shape)
        if max_log or not _with_probabilities(given, *trellis, found):
            _with_logarithms(given, *trellis, max_log, found)
        return found

    def together(batch: Sequence[Reals]) -> Iterable[Reals]:
        found = empty_lanes(shape)
        if max_log or not _with_probabilities(into_lanes(batch), *trellis, found):
            return map(alone, batch)
        return out_of_lanes(found)[: len(batch)]

    givens, size = np.zeros((len(words), *code.sent.shape)), code.steps * 2 << len(code.generators)
    extrinsic, message = np.empty(words.shape), np.empty((len(words), code.steps))
    _spread(np.ascontiguousarray(words, dtype=float), code.sent, givens)
    for word, found in enumerate(in_batches(list(givens), lambda _: (0, size), alone, together)):
        _gather(found, givens[word], code.sent, extrinsic[word], message[word])
    return extrinsic, message[:, : code.message_bits]


@kernel
def _spread(words: Reals, sent: Flags, givens: Reals) -> None:
    """Onto the trellis, around the outputs that were punctured."""
    for word in range(len(words)):
        place = 0
        for step in range(len(sent)):
            for output in range(sent.shape[1]):
                if sent[step, output]:
                    givens[word, step, output] = _clipped(words[word, place], GREATEST_LLR)
                    place += 1


@kernel
def _gather(found: Reals, given: Reals, sent: Flags, extrinsic: Reals, message: Reals) -> None:
    place, outputs = 0, sent.shape[1]
    for step in range(len(sent)):
        message[step] = _clipped(found[step, outputs], 10 * GREATEST_LLR)
        for output in range(outputs):
            if sent[step, output]:
                posterior = _clipped(found[step, output], 10 * GREATEST_LLR)
                extrinsic[place] = posterior - given[step, output]
                place += 1


@helper
def _clipped(llr: float, most: float) -> float:
    return min(max(llr, -most), most)


@kernel
def _with_probabilities(given: Reals, labels: Integers, terminated: bool, found: Reals) -> bool:
    """Log-MAP's answer with no logarithm for each branch. False if it underflowed."""
    steps, outputs = given.shape
    states, words = len(labels) // 2, 1 << outputs
    chance = np.empty((steps, 2 * words), given.dtype)
    for step in range(steps):
        chance[step, 0] = 1.0
        for output in range(outputs):
            llr = given[step, output]
            odds = math.exp(-abs(llr))
            for word in range(1 << output):
                chance[step, word + (1 << output)] = chance[step, word] * if_less(0, llr, odds, 1.0)
                chance[step, word] *= if_less(0, llr, 1.0, odds)
        for word in range(words):  # the message bit has no prior
            chance[step, word + words] = chance[step, word]

    # Only each segment's first forward row is kept. The rest are made again, within the cache.
    length = max(_SEGMENT // states, 1)
    starts = np.zeros(((steps - 1) // length + 1, states), given.dtype)
    forward = np.zeros((min(length, steps) + 1, states), given.dtype)
    forward[0, 0] = 1.0
    for segment in range(len(starts)):
        _copy(forward[length if segment else 0], starts[segment])
        _advance(starts[segment], chance[segment * length :][:length], labels, forward)

    backward, earlier = np.empty(states, given.dtype), np.empty(states, given.dtype)
    mass = np.empty(2 * words, given.dtype)
    backward[:] = 0.0 if terminated else 1.0
    backward[0] = scale = 1.0
    for step in range(steps - 1, -1, -1):
        segment, row = divmod(step, length)
        if row == length - 1 and segment < len(starts) - 1:
            _advance(starts[segment], chance[step - row : step], labels, forward)
        mass[:] = total = 0.0
        for state in range(states):
            low, high = labels[state], labels[state + states]
            by_low = chance[step, low] * backward[state >> 1] * scale
            by_high = chance[step, high] * backward[state + states >> 1] * scale
            mass[low] += forward[row, state] * by_low
            mass[high] += forward[row, state] * by_high
            earlier[state] = by_low + by_high
            total += earlier[state]
        backward, earlier, scale = earlier, backward, 1 / total
        for bit in range(outputs + 1):
            zero = one = 1e-300
            for label in range(2 * words):
                if label >> bit & 1:
                    one += mass[label]
                else:
                    zero += mass[label]
            if any_less(if_less(1e-190, zero + one, 1, 0), 1):  # a NaN too
                return False
            found[step, bit] = math.log(zero / one)
    return True


@helper
def _advance(start: Reals, chance: Reals, labels: Integers, forward: Reals) -> None:
    """Fill row 0 with `start`, and a further row for each row of `chance`."""
    _copy(start, forward[0])
    mask, total = len(start) - 1, 0.0
    for state in range(len(start)):
        total += start[state]
    for step in range(len(chance)):
        scale, total = 1 / total, 0.0
        for state in range(len(start)):
            even, odd = 2 * state, 2 * state + 1
            reach = forward[step, even & mask] * chance[step, labels[even]]
            reach = (reach + forward[step, odd & mask] * chance[step, labels[odd]]) * scale
            forward[step + 1, state] = reach
            total += reach


@helper
def _copy(source: Reals, target: Reals) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@kernel
def _with_logarithms(
    given: Reals, labels: Integers, terminated: bool, max_log: bool, found: Reals
) -> None:
    steps, outputs = given.shape
    states, words = len(labels) // 2, 1 << outputs
    score = np.zeros((steps, 2 * words))
    for step in range(steps):
        for label in range(2 * words):
            for output in range(outputs):
                score[step, label] -= given[step, output] * (label >> output & 1)

    forward, mask = np.full((steps + 1, states), _NEVER), states - 1
    forward[0, 0] = 0.0
    for step in range(steps):
        for state in range(states):
            even, odd = 2 * state, 2 * state + 1
            by_even = forward[step, even & mask] + score[step, labels[even]]
            by_odd = forward[step, odd & mask] + score[step, labels[odd]]
            forward[step + 1, state] = _either(by_even, by_odd, max_log)

    backward, earlier, mass = np.zeros(states), np.empty(states), np.empty(2 * words)
    backward[1:] = _NEVER if terminated else 0.0
    for step in range(steps - 1, -1, -1):
        mass[:] = _NEVER
        for state in range(states):
            low, high = labels[state], labels[state + states]
            by_low = score[step, low] + backward[state >> 1]
            by_high = score[step, high] + backward[state + states >> 1]
            mass[low] = _either(mass[low], forward[step, state] + by_low, max_log)
            mass[high] = _either(mass[high], forward[step, state] + by_high, max_log)
            earlier[state] = _either(by_low, by_high, max_log)
        backward, earlier = earlier, backward
        for bit in range(outputs + 1):
            zero = one = _NEVER
            for label in range(2 * words):
                if label >> bit & 1:
                    one = _either(one, mass[label], max_log)
                else:
                    zero = _either(zero, mass[label], max_log)
            found[step, bit] = zero - one


@helper
def _either(a: float, b: float, max_log: bool) -> float:
    return max(a, b) if max_log else max(a, b) + math.log1p(math.exp(-abs(a - b)))
