"""What turbo_receiver has beside one pass of the equalizer: its memories, logic and clocks."""

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from refmodel.blocks.decoder.clocks import Rows, decoder_clocks, scheduled
from refmodel.blocks.decoder.cost import DecoderCost
from refmodel.blocks.decoder.fixed import score_bits
from refmodel.blocks.equalizer.cost import fitted
from refmodel.blocks.equalizer.cost.latency import latency
from refmodel.blocks.equalizer.cost.memories import Ram, Rom, gaussian_bits, mapper_tables
from refmodel.blocks.equalizer.cost.operators import Operator, levels, soft_mapper_operators
from refmodel.blocks.equalizer.cost.words import Word, words_of
from refmodel.blocks.equalizer.rtl import packing
from refmodel.blocks.equalizer.rtl.parameters import SETS_LIMIT
from refmodel.blocks.receiver.loop_settings import LoopStimulus
from refmodel.blocks.receiver.rtl.parameters import ReceiverCore, TrackingCore
from refmodel.blocks.receiver.rtl.registers import PROPAGATION_FOLD, SPARE_BITS
from refmodel.blocks.resources import Resources
from refmodel.blocks.tracker.cost import TrackerCost
from refmodel.blocks.tracker.rtl.clocks import look_clocks

_HANDOVER, _READ, _PHASE, _DIVISION = 3, 3, 3, 250  # clocks: between two jobs, and so on
_MAPPING = 160  # the soft mapper's latency


def decoder_cost(core: ReceiverCore) -> DecoderCost:
    code = core.code(1)
    rows = Rows(1 << code.memory, core.decoder_lanes)
    return DecoderCost(core.formats, len(code.generators), core.max_steps, rows)


def tracker_cost(core: ReceiverCore) -> TrackerCost:
    sets = cast(TrackingCore, core).tracked_sets if core.moving else 1
    return TrackerCost(core, core.frame_symbols, sets, PROPAGATION_FOLD)


def loop_resources(core: ReceiverCore, target: str) -> Resources:
    """The receiver's fit has a decoder of one lane. The decoder's own says what more lanes add."""
    narrow = replace(core, decoder_lanes=1)
    added = decoder_cost(core).resources(target) + decoder_cost(narrow).resources(target) * -1
    return _with_one_lane(narrow, target) + added


def _with_one_lane(core: ReceiverCore, target: str) -> Resources:
    """Its operators, memories and soft mapper are priced as the compact build's are."""
    folded = replace(core, macs=0, taps=2, tx=1, fold=PROPAGATION_FOLD)
    prices, listed = fitted.coefficients()[f"{target} compact"], [*propagation_operators(core)]
    parts = [("lmmse_operator", fitted.operator_features(each, folded.fold)) for each in listed]
    rams = loop_memories(core)
    parts += [("lmmse_ram", fitted.memory_features(each, target)) for each in rams]
    if core.ep:
        mapper = fitted.stage_features(folded, target)["lmmse_soft_mapper"]
        parts.append(("lmmse_soft_mapper", mapper))
    lut, ff = np.sum([prices[kind] @ vector for kind, vector in parts], axis=0).tolist()
    bram = fitted.block_rams(rams, loop_tables(core), target)
    dsp = fitted.operators_dsp(listed, core.ep, folded, target)
    dsp += fitted.dsp_slices(*scaling_operands(core), target)
    rest = fitted.coefficients().get(f"{target} receiver", {}).get("turbo_receiver")
    own = [0, 0] if rest is None else (rest @ loop_features(core)).tolist()
    return Resources(dsp, bram, lut, ff) + Resources(0, 0, *own)


def loop_memories(core: ReceiverCore) -> list[Ram]:
    f = words_of(core.formats)
    periods = core.frame_symbols + core.taps - 1
    sets = (periods if core.most_sets == SETS_LIMIT else core.most_sets) if core.moving else 1
    value = max(max((core.max_steps - 1).bit_length(), 6) + 2, f["prior_mean"].bits)
    moments = f["prior_variance"].bits + core.parts * f["prior_mean"].bits
    sizes = [(2 + value, core.places), (f["prior_llr"].bits, 1 << SPARE_BITS)]
    if core.stores_taps:
        beats = sets * core.rx * -(-core.states // core.tap_lanes) + 1
        sizes.append((core.tap_lanes * packing.beat_bits("tap", core.formats), beats))
        sizes.append((core.rx * packing.layout("sample", core.formats)[1].low, periods))
    if core.ep:
        sizes.append((max(gaussian_bits(core), moments), core.frame_symbols * core.tx))
    return [Ram(width, depth, 1) for width, depth in sizes] + decoder_cost(core).memories()


def loop_tables(core: ReceiverCore) -> list[Rom]:
    listed = decoder_cost(core).tables()
    if core.ep:
        listed += mapper_tables(core, core.parts * levels(core), reciprocals=1)
    return listed


def propagation_operators(core: ReceiverCore) -> Iterator[Operator]:
    """They are folded by PROPAGATION_FOLD, whatever the engine is."""
    if not core.ep:
        return
    f, one = words_of(core.formats), Word(2, 0)
    mean, variance, inverse = f["prior_mean"], f["prior_variance"], f["discount_inverse"]
    zeros = f["discount"].bits - 1
    quotient = None, zeros, f["discount"].fraction - zeros
    yield from soft_mapper_operators(core, f)
    yield Operator(1, 1, f["weight"], variance, one.plus(variance.times(f["weight"], 1)), one)
    yield Operator(core.parts, 1, f["evidence"], variance, f["offset"], mean)
    yield Operator(core.parts, 1, f["offset"], inverse, mean, *quotient)
    yield Operator(1, 1, variance, inverse, variance, *quotient)


def scaling_operands(core: ReceiverCore) -> tuple[Word, Word]:
    f = words_of(core.formats)
    return Word(max(f["llr"].bits, f["extrinsic_llr"].bits), 0), Word(f["loop_scale"].bits + 1, 0)


def loop_features(core: ReceiverCore) -> list[float]:
    """For the logic outside the operators, the memories and the soft mapper."""
    return [1, (len(core.code(1).generators) + 1) * score_bits(core.formats), core.ep]


def loop_clocks(stimulus: LoopStimulus, core: ReceiverCore) -> int:
    """From one frame's first sample to the next one's, when every pass is made.

    Windows overlap their transfers with their work, so they take somewhat less.
    """
    loop = stimulus.loop
    _, rx, tx, _ = stimulus.shape
    job, sample_read, tap_read = _job_clocks(stimulus), _READ, _READ
    if loop.tracking:
        sample_read, tap_read = scheduled("stream_schedule", "SAMPLE_AT") + 1, _READ + 1
    fed = stimulus.times * max(tx * job + sample_read - (tx + rx - 1) * core.fold, 0)
    if stimulus.shape.moving:
        fed = max(fed, tap_read * stimulus.tap.size // 2 // core.tap_lanes)
    each = latency(stimulus, core).last_llr + fed + stimulus.symbols * (job - 1)
    each += decoder_clocks(loop.code, core.decoder_lanes) + 8 * _PHASE + 2 * stimulus.shape.taps
    mapping = 0
    if loop.propagates and core.macs:  # later passes are given the symbols' moments
        given = replace(stimulus, known=np.ones_like(stimulus.known))
        mapping = latency(stimulus, core).last_llr - latency(given, core).last_llr
    between = _walk_clocks(stimulus) + _DIVISION
    taps = stimulus.tap.size // 2 // core.tap_lanes if stimulus.sends_taps else 0
    loading = max(len(stimulus.sample), taps, loop.code.steps)
    ends = loading + _READ * loop.message_beats + 5 * _PHASE
    divisions = (loop.iterations - 1) * (between - mapping) if loop.propagates else 0
    return loop.iterations * each + divisions + ends


def tracker_clocks(stimulus: LoopStimulus) -> int:
    """What the tracker adds to a frame, with the mapping of its symbols."""
    if not (tracking := stimulus.loop.tracking):
        return 0
    sizes = len(stimulus.sample), stimulus.shape.rx, stimulus.states
    mapping = _walk_clocks(stimulus) + _MAPPING + 2 * _PHASE
    first = look_clocks(tracking, *sizes, first=True) + mapping
    later = look_clocks(tracking, *sizes, first=False) + mapping if tracking.later_sweeps else 0
    return first + (stimulus.loop.iterations - 1) * later


def _job_clocks(stimulus: LoopStimulus) -> int:
    return stimulus.prior_llr.shape[1] + scheduled("interleaver_schedule", "RESULT_AT") + _HANDOVER


def _walk_clocks(stimulus: LoopStimulus) -> int:
    """Of every symbol's posteriors, on their way to a soft mapper."""
    return stimulus.symbols * -(-_job_clocks(stimulus) // PROPAGATION_FOLD) * PROPAGATION_FOLD
