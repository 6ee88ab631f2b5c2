"""A build's memories and tables. A test holds these lists to what Yosys finds in the sources."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from refmodel.blocks.equalizer.cost import serial
from refmodel.blocks.equalizer.cost.operators import levels, live_rows
from refmodel.blocks.equalizer.cost.words import words_of
from refmodel.blocks.equalizer.fixed.limits import max_gain_exponent, score_fraction
from refmodel.blocks.equalizer.fixed.tables import probability_table
from refmodel.blocks.equalizer.rtl.parameters import SERIAL_POINTS_LIMIT, SETS_LIMIT, Core
from refmodel.blocks.equalizer.rtl.serial_program import package
from refmodel.kit.exact.tables import jacobian_table, reciprocal_table
from refmodel.support.arrays import Integers

_SETS_AHEAD = 16
_VECTORS = 4  # that a row lane has room for


@dataclass(frozen=True)
class Ram:
    """An lmmse_ram."""

    width: int
    depth: int
    slots: int

    @classmethod
    def from_rtl(cls, parameters: dict[str, int]) -> "Ram":
        return cls(parameters["WIDTH"], parameters["DEPTH"], parameters["SLOTS"])

    @property
    def words(self) -> int:
        whole = self.slots.bit_count() == 1
        return self.slots * (self.depth if whole else 1 << (self.depth - 1).bit_length())


class Rom(NamedTuple):
    """Instances of lmmse_rom."""

    entries: Integers
    copies: int


def tables(core: Core) -> list[Rom]:
    jacobians = jacobian_table(score_fraction(core.formats))
    if core.macs:
        return [*mapper_tables(core, lanes=1, reciprocals=1), Rom(jacobians, 1)]
    lanes = core.parts * levels(core)
    log_sums = lanes * ((1 << levels(core)) - 2)  # a bit's two trees, each over half the points
    return [*mapper_tables(core, lanes, reciprocals=2), Rom(jacobians, log_sums)]


def mapper_tables(core: Core, lanes: int, reciprocals: int) -> list[Rom]:
    """Those of a soft mapper with so many lanes, and of so many reciprocals."""
    formats = core.formats
    ends = reciprocal_table(formats.options["reciprocal_bits"])
    return [
        Rom(probability_table(formats["prior_llr"], formats["bit_probability"]), lanes),
        Rom(ends[:-1], reciprocals),
        Rom(-np.diff(ends), reciprocals),
    ]


def memories(core: Core) -> list[Ram]:
    """The engine's, then those of the output and the windows' ring."""
    f, parts = words_of(core.formats), core.parts
    lanes = serial.LANES if core.macs else parts * levels(core)
    sample, mean = parts * f["sample"].bits, parts * f["prior_mean"].bits
    priors, index = lanes * f["prior_llr"].bits, _index_bits(core.turns)
    taps = _set_bits(core) if core.macs else core.rx * parts * core.states * f["tap"].bits
    given = mean + (f["prior_variance"].bits if core.keeps_gaussians else 0)
    entry = 3 + core.rx * sample + core.tx * (1 + priors + given) + core.moving * (2 + taps)
    return [
        *(_serial if core.macs else _pipelined)(core, sample, priors, given if core.macs else mean),
        Ram(lanes * f["llr"].bits + gaussian_bits(core), core.max_symbols * core.tx, core.slots),
        Ram(2 * index + 5, 1, core.slots),
        Ram(entry, 1 << (2 * core.max_overlap + 15).bit_length(), 1),
    ]


def gaussian_bits(core: Core) -> int:
    if not core.keeps_gaussians:
        return 0
    return core.formats["weight"].word + core.parts * core.formats["evidence"].word


def _pipelined(core: Core, sample: int, priors: int, mean: int) -> list[Ram]:
    """Those that hold frames, then those that hold each slot's settings."""
    f, parts, turns, slots = words_of(core.formats), core.parts, core.turns, core.slots
    step = parts * (live_rows(core) * f["gain"].bits + f["error"].bits) + f["precision"].bits
    noise = f["noise"].bits + _index_bits(core.formats.options["max_noise_exponent"] + 1)
    row, role = parts * core.states * f["tap"].bits, 5 if core.rx > 1 else 1
    return [
        Ram(role + sample + mean + f["prior_variance"].bits, turns, slots),
        Ram(role + step + _exponent_bits(core), turns << core.split, slots),
        Ram(1 + priors + mean + f["prior_variance"].bits, turns, slots),
        *([Ram(_index_bits(turns), turns, slots)] if core.rx > 1 else []),
        *[Ram(row, turns, slots) if core.moving else Ram(core.rx * row, 1, slots)] * 2,
        *(Ram(width, 1, slots) for width in (noise + 7, 1, noise + 7)),
    ]


def _serial(core: Core, sample: int, priors: int, mean: int) -> list[Ram]:
    """Those with a word for each turn or step, then the mappers', and then the lanes'."""
    f, steps, slots = words_of(core.formats), core.turns << core.split, core.slots
    by_step = 2 * f["prior_mean"].bits, f["prior_variance"].bits, 2 * f["error"].bits
    return [
        *[Ram(_set_bits(core) + 6, core.turns, 1)] * slots,
        Ram(priors, core.max_symbols * core.tx, slots),
        Ram(sample + mean, core.turns, slots),
        *(Ram(w, steps, slots) for w in (*by_step, _exponent_bits(core) + f["precision"].bits)),
        *(Ram(serial.score_bits(core.formats), SERIAL_POINTS_LIMIT, n) for n in (slots, 1)),
        Ram(serial.point_bits(core.formats), SERIAL_POINTS_LIMIT, 1),
        *(_wide if core.wide else _narrow)(core, steps),
    ]


def _narrow(core: Core, steps: int) -> list[Ram]:
    """Each has a bank for every lane."""
    f, result = words_of(core.formats), 2 * serial.operand_words(core.formats)[0].bits
    banked = [
        (result, _side(core) ** 2),
        (result, max(8 * _side(core), 2 * SERIAL_POINTS_LIMIT)),
        (2 * f["gain"].bits, steps * core.states),
        (core.parts * f["tap"].bits, _tap_words(core)),
    ]
    return [Ram(width, -(-depth // core.macs), 1) for width, depth in banked] * core.macs


def _wide(core: Core, steps: int) -> list[Ram]:
    """The scalars, once for each set of lanes, and what else they share; then each row lane's."""
    f, parts, slots = words_of(core.formats), core.parts, core.slots
    result, groups = parts * serial.operand_words(core.formats)[0].bits, _side(core) // core.macs
    each_lane = [
        Ram(result, groups * _side(core), slots),
        Ram(result, groups * _VECTORS, slots),
        Ram(parts * f["tap"].bits, groups, slots),
        Ram(parts * f["gain"].bits, slots * steps * -(-core.states // core.macs), 1),
    ]
    return [
        *[Ram(result, package("serial_program")["FIRST_GIVEN"], slots)] * 2,
        Ram(f["point_probability"].bits, SERIAL_POINTS_LIMIT, slots),
        Ram(_exponent_bits(core), steps, slots),
        Ram(parts * f["tap"].bits, _tap_words(core), 1),
        *each_lane * core.macs,
    ]


def _side(core: Core) -> int:
    """Of the matrix in its memory."""
    return 1 << (max(core.states, core.macs) - 1).bit_length()


def _tap_words(core: Core) -> int:
    sets = core.periods if core.most_sets == SETS_LIMIT else core.most_sets
    ahead = _SETS_AHEAD if core.most_sets == SETS_LIMIT else min(sets, _SETS_AHEAD)
    return (core.slots * sets + ahead if core.moving else core.slots + 1) * core.rx * core.states


def _set_bits(core: Core) -> int:
    return max(_index_bits(_tap_words(core)), 3)


def _exponent_bits(core: Core) -> int:
    return _index_bits(max_gain_exponent(core.formats) + 1)


def _index_bits(count: int) -> int:
    return max((count - 1).bit_length(), 1)
