"""Expectation propagation on integers: the soft mapper on the posteriors, and one division."""

import functools
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from refmodel.accel.jit import exact_kernel
from refmodel.blocks.equalizer.fixed.chain import Chain
from refmodel.blocks.equalizer.fixed.stimulus import Moments, Stimulus
from refmodel.blocks.receiver.signals import RECEIVER_SIGNALS
from refmodel.kit.exact import tables
from refmodel.kit.exact.algebra import Vector, at, keep_complex, keep_real
from refmodel.kit.exact.arithmetic import constant, fit, fit_divisor, fit_real, real, scaled
from refmodel.kit.exact.cells import Cells, cells_for, counts_in
from refmodel.kit.exact.reciprocal import reciprocal
from refmodel.kit.exact.sums import Sums, Tracer, sizes, widest_sum
from refmodel.kit.formats import Formats
from refmodel.link.frame import Feedback
from refmodel.support.arrays import Flags, Integers, split_parts

_SIGNALS = (
    *("prior_mean", "prior_variance", "weight", "evidence"),
    *(signal.name for signal in RECEIVER_SIGNALS.of("propagation")),
)


class Propagation(NamedTuple):
    """A row for each symbol. Where there is no division, the last three are zero."""

    prior_mean: Integers
    prior_variance: Integers
    discount: Integers
    discount_inverse: Integers
    offset: Integers


class Propagated(NamedTuple):
    stimulus: Stimulus  # with its `moments`
    codes: Propagation
    overflows: Counter[str]
    clamps: Counter[str]


@exact_kernel
def propagation(
    known: Flags,
    weight: Integers,
    evidence: Integers,
    reciprocal_table: Integers,
    f: Cells,
    out: Propagation,
) -> None:
    """`out` comes with the posteriors' means and variances."""
    for symbol in range(len(known)):
        if known[symbol]:
            continue
        out.prior_variance[symbol] = max(out.prior_variance[symbol], 1)
        mean = at(Vector(out.prior_mean, f.prior_mean), symbol)
        variance = real(out.prior_variance[symbol], f.prior_variance)
        left = constant(1, 0, variance) - variance * real(weight[symbol], f.weight)
        if (scaled(left, 1) - variance).re <= 0:
            continue
        discount = fit_divisor(left, f.discount)
        inverse, octave = reciprocal(discount, reciprocal_table, f.discount_inverse)
        offset = fit(mean - variance * at(Vector(evidence, f.evidence), symbol), f.offset)
        factor = scaled(inverse, -octave)

        keep_complex(out.prior_mean, symbol, fit(offset * factor, f.prior_mean))
        keep_real(out.prior_variance, symbol, fit_real(variance * factor, f.prior_variance))
        keep_real(out.discount, symbol, discount)
        keep_real(out.discount_inverse, symbol, inverse)
        keep_complex(out.offset, symbol, offset)


@functools.cache
def _sums() -> Sums:
    tracer, one = Tracer(), sizes(1)
    tracer.run(propagation, [False], one, one, None, tracer.cells, Propagation(*[one] * 5))
    return tracer.sums


def propagate(stimulus: Stimulus, feedback: Feedback, formats: Formats) -> Propagated:
    """The feedback's weight and evidence are the bit-true model's own, so they are exact codes."""
    chosen = {name: formats[name] for name in _SIGNALS}
    widest_sum(_sums(), chosen)
    posteriors = formats["prior_llr"].quantise(feedback.posterior_llrs)[0]
    mapper, cells = Chain([replace(stimulus, prior_llr=posteriors)], formats), cells_for(chosen)
    mapper.map_priors()
    mean, variance = (mapper.codes(name)[0] for name in Moments._fields)
    out = Propagation(mean, variance, *map(np.zeros_like, (variance, variance, mean)))
    weight = formats["weight"].quantise(feedback.weight)[0]
    evidence = formats["evidence"].quantise(split_parts(feedback.evidence))[0]
    table = tables.reciprocal_table(formats.options["reciprocal_bits"])
    propagation(stimulus.known, weight, evidence, table, cells[0], out)
    overflows, clamps = (
        Counter(mapper.counts(counter)[0]) + Counter(counts_in(cells, counter)[0])
        for counter in ("overflows", "clamps")
    )
    return Propagated(replace(stimulus, moments=Moments(mean, variance)), out, overflows, clamps)
