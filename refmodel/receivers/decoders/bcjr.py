"""The BCJR decoder of a convolutional code, with LLRs for the coded bits as well."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from refmodel.accel.batches import empty_lanes, in_batches, into_lanes, out_of_lanes
from refmodel.accel.jit import helper, kernel, unsigned
from refmodel.accel.lanes import any_less, if_less
from refmodel.link.coding.convolutional import ConvolutionalCode
from refmodel.support.arrays import Flags, Integers, Reals

# Inputs are clipped to this. Outputs are exact up to about four times as much, and end at ten.
GREATEST_LLR = 60.0
_NEVER = -1e30
_ANY_STATE = -1
_SEGMENT = 8192  # forward probabilities that are held at once


def bcjr(code: ConvolutionalCode, llrs: Reals, max_log: bool = False) -> tuple[Reals, Reals]:
    """Return the coded bits' extrinsic LLRs, and the message bits' LLRs."""
    return bcjr_all(code, [llrs], max_log)[0]


def bcjr_rows(code: ConvolutionalCode, words: Reals, max_log: bool = False) -> tuple[Reals, Reals]:
    """The same with a row for each word."""
    extrinsic, message = zip(*bcjr_all(code, list(words), max_log), strict=True)
    return np.array(extrinsic), np.array(message)


def bcjr_all(
    code: ConvolutionalCode, words: Sequence[Reals], max_log: bool = False
) -> list[tuple[Reals, Reals]]:
    """The same for each word. Log-MAP takes them side by side."""
    if wrong := {np.shape(word) for word in words} - {(code.coded_bits,)}:
        raise ValueError(f"a word of shape {wrong.pop()} for {code.coded_bits} coded bits")
    shape, trellis = (code.steps, len(code.generators) + 1), (code.labels, code.terminated)

    def alone(word: Reals) -> tuple[Reals, Reals]:
        given, found = np.empty(code.sent.shape), np.empty(shape)
        _spread(np.ascontiguousarray(word, dtype=float), code.sent, given)
        if max_log or not _with_probabilities(given, *trellis, found):
            last = 0 if code.terminated else _ANY_STATE
            _with_logarithms(given, code.labels, (0, last), max_log, found)
        extrinsic, message = np.empty(code.coded_bits), np.empty(code.message_bits)
        _gather(found, given, code.sent, extrinsic, message)
        return extrinsic, message

    def together(batch: Sequence[Reals]) -> Iterable[tuple[Reals, Reals]]:
        if max_log:
            return map(alone, batch)
        given, found = empty_lanes(code.sent.shape), empty_lanes(shape)
        _spread(into_lanes(np.array(batch, dtype=float)), code.sent, given)
        if not _with_probabilities(given, *trellis, found):
            return map(alone, batch)
        extrinsic, message = empty_lanes([code.coded_bits]), empty_lanes([code.message_bits])
        _gather(found, given, code.sent, extrinsic, message)
        return zip(out_of_lanes(extrinsic)[: len(batch)], out_of_lanes(message), strict=False)

    size = (code.steps * 2) << len(code.generators)
    return in_batches(words, lambda _: (0, size), alone, together)


def bcjr_closed(code: ConvolutionalCode, word: Reals, max_log: bool) -> tuple[Reals, Reals]:
    """Over the paths that end in the state that they began in. It takes a pass for each state."""
    given, found = np.empty(code.sent.shape), np.empty((code.steps, len(code.generators) + 1))
    _spread(np.ascontiguousarray(word, dtype=float), code.sent, given)
    either = np.maximum if max_log else np.logaddexp
    weights = np.full((2, *found.shape), _NEVER)  # of the paths with a 0, and with a 1
    for state in range(1 << code.memory):
        total = _with_logarithms(given, code.labels, (state, state), max_log, found)
        weights = either(weights, total - either(0, np.array([-found, found])))
    extrinsic, message = np.empty(code.coded_bits), np.empty(code.message_bits)
    _gather(weights[0] - weights[1], given, code.sent, extrinsic, message)
    return extrinsic, message


@kernel
def _spread(word: Reals, sent: Flags, given: Reals) -> None:
    """Onto the trellis, around the outputs that were punctured."""
    place = 0
    for step in range(len(sent)):
        for output in range(sent.shape[1]):
            given[step, output] = 0.0
            if sent[step, output]:
                given[step, output] = _clipped(word[place], GREATEST_LLR)
                place += 1


@kernel
def _gather(found: Reals, given: Reals, sent: Flags, extrinsic: Reals, message: Reals) -> None:
    place, outputs = 0, sent.shape[1]
    for step in range(len(message)):
        message[step] = _clipped(found[step, outputs], 10 * GREATEST_LLR)
    for step in range(len(sent)):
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
        before, of_label = forward[row], chance[step]
        for state in range(states):
            low, high = unsigned(labels[state]), unsigned(labels[unsigned(state + states)])
            by_low = of_label[low] * backward[unsigned(state >> 1)] * scale
            by_high = of_label[high] * backward[unsigned((state + states) >> 1)] * scale
            reach = before[state]
            mass[low] += reach * by_low
            mass[high] += reach * by_high
            earlier[state] = onward = by_low + by_high
            total += onward
        backward, earlier, scale = earlier, backward, 1 / total
        for bit in range(outputs + 1):
            zero = one = 1e-300
            for label in range(2 * words):
                if (label >> bit) & 1:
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
        before, after, of_label = forward[step], forward[step + 1], chance[step]
        scale, total = 1 / total, 0.0
        for state in range(len(start)):
            even, odd = 2 * state, 2 * state + 1
            by_even = before[unsigned(even & mask)] * of_label[unsigned(labels[unsigned(even)])]
            by_odd = before[unsigned(odd & mask)] * of_label[unsigned(labels[unsigned(odd)])]
            after[state] = reach = (by_even + by_odd) * scale
            total += reach


@helper
def _copy(source: Reals, target: Reals) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@kernel
def _with_logarithms(
    given: Reals, labels: Integers, ends: tuple[int, int], max_log: bool, found: Reals
) -> float:
    """Over the paths between the two states `ends`. Return the logarithm of their weight."""
    steps, outputs = given.shape
    states, words = len(labels) // 2, 1 << outputs
    score = np.zeros((steps, 2 * words))
    for step in range(steps):
        for label in range(2 * words):
            for output in range(outputs):
                score[step, label] -= given[step, output] * ((label >> output) & 1)

    forward, mask = np.full((steps + 1, states), _NEVER), states - 1
    forward[0, ends[0]] = 0.0
    for step in range(steps):
        for state in range(states):
            even, odd = 2 * state, 2 * state + 1
            by_even = forward[step, even & mask] + score[step, labels[even]]
            by_odd = forward[step, odd & mask] + score[step, labels[odd]]
            forward[step + 1, state] = _either(by_even, by_odd, max_log)

    backward, earlier, mass = np.zeros(states), np.empty(states), np.empty(2 * words)
    if ends[1] != _ANY_STATE:
        backward[:] = _NEVER
        backward[ends[1]] = 0.0
    for step in range(steps - 1, -1, -1):
        mass[:] = _NEVER
        for state in range(states):
            low, high = labels[state], labels[state + states]
            by_low = score[step, low] + backward[state >> 1]
            by_high = score[step, high] + backward[(state + states) >> 1]
            mass[low] = _either(mass[low], forward[step, state] + by_low, max_log)
            mass[high] = _either(mass[high], forward[step, state] + by_high, max_log)
            earlier[state] = _either(by_low, by_high, max_log)
        backward, earlier = earlier, backward
        for bit in range(outputs + 1):
            zero = one = _NEVER
            for label in range(2 * words):
                if (label >> bit) & 1:
                    one = _either(one, mass[label], max_log)
                else:
                    zero = _either(zero, mass[label], max_log)
            found[step, bit] = zero - one
    return float(backward[ends[0]])


@helper
def _either(a: float, b: float, max_log: bool) -> float:
    return max(a, b) if max_log else max(a, b) + math.log1p(math.exp(-abs(a - b)))
