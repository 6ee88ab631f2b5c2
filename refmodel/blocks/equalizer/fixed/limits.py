"""What follows from the equalizer's formats: its exponents, and the width of its sums."""

import functools
from types import SimpleNamespace

from refmodel.blocks.equalizer.fixed.backward import backward
from refmodel.blocks.equalizer.fixed.extrinsic import extrinsic
from refmodel.blocks.equalizer.fixed.forward import forward
from refmodel.blocks.equalizer.fixed.llr_mapper import llr_mapper
from refmodel.blocks.equalizer.fixed.soft_mapper import soft_mapper
from refmodel.kit.exact.sums import Size, Sums, Tracer, sizes, widest_sum
from refmodel.kit.formats import Formats
from refmodel.link.modulation.constellations import MAX_POINTS

_USUAL_STATES = 32


def max_gain_exponent(formats: Formats) -> int:
    return (formats.options["max_noise_exponent"] + 1) // 2


def score_fraction(formats: Formats) -> int:
    """The fraction at which the LLR mapper adds metrics, priors and corrections."""
    return max(formats["metric"].fraction, formats["prior_llr"].fraction, 0)


@functools.lru_cache(maxsize=64)
def accumulator_bits(formats: Formats, states: int) -> int:
    """Those of the widest sum. Refuses a state so long that they could pass 64."""
    most = formats.options["max_noise_exponent"], max_gain_exponent(formats)
    sums = _mapper_sums() + _recursion_sums(states, 0, 0) + _recursion_sums(states, *most)
    return widest_sum(sums, formats.signals)


def check_usual_state(formats: Formats) -> None:
    """A longer state is checked when it comes."""
    accumulator_bits(formats, _USUAL_STATES)


@functools.cache
def _recursion_sums(states: int, noise_exponent: int, gain_exponent: int) -> Sums:
    """Of one step, which takes in a symbol."""
    tracer = Tracer(states, octave=-2 * gain_exponent)
    f, out, one, steps = tracer.cells, tracer.outputs, sizes(1), (sizes(1, 1, 2, 2), [True], 0)
    shared = one, [noise_exponent], one, one, None
    kept = SimpleNamespace(gain=one, gain_exponent=[gain_exponent], precision=one, error=one)
    tracer.run(forward, one, *steps, *shared, gain_exponent, f, out)
    tracer.run(backward, *steps, kept, one, one, f, out)
    tracer.run(extrinsic, one, one, *shared, f, out)
    return tracer.sums


@functools.cache
def _mapper_sums() -> Sums:
    tracer = Tracer()
    f, out, one = tracer.cells, tracer.outputs, sizes(1)
    # The shares of an axis add up to 1, so that its two points stand for any number of them.
    prior_llr, two = sizes(1, 1, of=Size.of("prior_llr")), sizes(1, 2)
    tracer.run(soft_mapper, prior_llr, one, two, two, two, one, f, out)
    # Two bits stand for them all. Each bit adds its prior, and a correction under 1, to a score.
    bits = MAX_POINTS.bit_length() - 1
    prior_llr, four = sizes(1, 2, of=Size.of("prior_llr", count=-(-bits // 2))), sizes(1, 4)
    corrections = [Size.of(count=bits)]
    tracer.run(llr_mapper, one, one, prior_llr, four, four, 0, False, corrections, 0, f, out)
    return tracer.sums
