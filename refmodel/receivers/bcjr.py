"""The BCJR decoder of a convolutional code, with LLRs for the coded bits as well."""

import math

import numpy as np

from refmodel.link.convolutional import ConvolutionalCode
from refmodel.support.arrays import Integers, Reals
from refmodel.support.jit import helper, kernel

# Inputs are clipped to this. Outputs are exact up to about four times as much, and end at ten.
GREATEST_LLR = 60.0
_NEVER = -1e30


def bcjr(code: ConvolutionalCode, llrs: Reals, max_log: bool = False) -> tuple[Reals, Reals]:
    """Return the coded bits' extrinsic LLRs, and the message bits' LLRs."""
    given = np.zeros(code.sent.shape)
    given[code.sent] = np.clip(llrs, -GREATEST_LLR, GREATEST_LLR)
    found = np.empty((code.steps, len(code.generators) + 1))
    if max_log or not _with_probabilities(given, code.labels, code.terminated, found):
        _with_logarithms(given, code.labels, code.terminated, max_log, found)
    found = np.clip(found, -10 * GREATEST_LLR, 10 * GREATEST_LLR)
    return (found[:, :-1] - given)[code.sent], found[: code.message_bits, -1]


@kernel
def _with_probabilities(given: Reals, labels: Integers, terminated: bool, found: Reals) -> bool:
    """Log-MAP's answer with no logarithm for each branch. False if it underflowed."""
    steps, outputs = given.shape
    states, words = len(labels) // 2, 1 << outputs
    chance = np.empty((steps, 2 * words))
    for step in range(steps):
        chance[step, 0] = 1.0
        for output in range(outputs + 1):
            llr = given[step, output] if output < outputs else 0.0
            odds = math.exp(-abs(llr))
            for word in range(1 << output):
                chance[step, word + (1 << output)] = chance[step, word] * (odds if llr > 0 else 1.0)
                chance[step, word] *= 1.0 if llr > 0 else odds

    forward, mask = np.zeros((steps + 1, states)), states - 1
    forward[0, 0] = scale = 1.0
    for step in range(steps):
        total = 0.0
        for state in range(states):
            even, odd = 2 * state, 2 * state + 1
            reach = forward[step, even & mask] * chance[step, labels[even]]
            reach = (reach + forward[step, odd & mask] * chance[step, labels[odd]]) * scale
            forward[step + 1, state] = reach
            total += reach
        scale = 1 / total

    backward, earlier, mass = np.ones(states), np.empty(states), np.empty(2 * words)
    backward[1:] = 0.0 if terminated else 1.0
    scale = 1.0
    for step in range(steps - 1, -1, -1):
        mass[:] = total = 0.0
        for state in range(states):
            low, high = labels[state], labels[state + states]
            by_low = chance[step, low] * backward[state >> 1] * scale
            by_high = chance[step, high] * backward[state + states >> 1] * scale
            mass[low] += forward[step, state] * by_low
            mass[high] += forward[step, state] * by_high
            earlier[state] = by_low + by_high
            total += earlier[state]
        backward, earlier, scale = earlier, backward, 1 / total
        for bit in range(outputs + 1):
            zero = one = 1e-300
            for label in range(2 * words):
                zero += mass[label] * (1 - (label >> bit & 1))
                one += mass[label] * (label >> bit & 1)
            if not zero + one > 1e-190:
                return False
            found[step, bit] = math.log(zero / one)
    return True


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
