"""Judges LLRs from elsewhere, which need not round as ours do, against the golden model.

A loss is a mean. A few wrong values hardly move it, nor does a gain where the bits are nearly
certain. So each value, and the gain, must also lie near what the models give.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from refmodel.blocks.equalizer.cases import Case
from refmodel.blocks.equalizer.golden.model import demap
from refmodel.kit.format import Format, parse_size
from refmodel.kit.formats import Formats
from refmodel.receivers.llr_loss import Reference, llr_variance
from refmodel.receivers.loss import Outputs
from refmodel.support.arrays import Flags, Integers, Reals
from refmodel.support.errors import InputError, located
from refmodel.support.files import PathLike
from refmodel.vectors.reader import VectorFile

_USUAL_SHARE, _TIMES_USUAL = 0.9, 5  # an error may be five times what nine in ten stay under,
_DEVIATIONS = 6  # and no more than this many deviations of the noise that the budget allows
_GAIN_TOLERANCE = 0.05
_GAIN_LEAST_STEPS, _GAIN_LEAST_VALUES = 4, 16  # the LLRs that show a gain, and how many of them


@dataclass(frozen=True)
class LlrVerdict:
    loss_db: float  # of the worst condition
    judged: int  # values
    failures: tuple[str, ...]
    unchecked: tuple[str, ...]

    @property
    def passed(self) -> bool:
        return not self.failures


class _Llrs(NamedTuple):
    """Flat, with an element for each LLR."""

    theirs: Reals
    golden: Reals
    variance: Reals  # that the channel's noise gives it
    low: Reals  # the least and the most of either model's, with and without max-log
    high: Reals
    where: Integers  # frame, symbol and bit

    def only(self, chosen: Flags) -> "_Llrs":
        return _Llrs._make(np.compress(chosen, column, axis=0) for column in self)


def llr_format(text: str) -> Format:
    with located("the LLRs' format"):
        chosen = Format(*parse_size(text))
        if not chosen.signed:
            raise InputError(f"LLRs are signed (s), and {chosen} is not")
        return chosen


def check_budget(budget: float, name: str = "budget_db") -> None:
    if not 0 <= budget < math.inf:
        raise InputError(f"{name} must be a finite number, 0 or more, not {budget}")


def judge_llrs(
    file: PathLike, codes: Mapping[int, Integers], budget_db: float, chosen: Format | None = None
) -> LlrVerdict:
    """`codes` are by frame, each as (symbols, bits), in the format `chosen` or else the file's."""
    check_budget(budget_db)
    by_condition, failures = defaultdict[str, list[_Llrs]](list), []
    with VectorFile(file) as vectors:
        if vectors.block != "equalizer":
            raise InputError(f"{file}: a budget is for the LLRs of the equalizer's vectors")
        formats = vectors.header.formats
        chosen = chosen or formats["llr"]
        for index, given in codes.items():
            case = vectors[index]
            if given.shape != case.golden.llr.shape:
                failures.append(
                    f"frame {index} has {given.shape} symbols and bits, "
                    f"expected {case.golden.llr.shape}"
                )
            elif given.min() < chosen.least or given.max() > chosen.most:
                failures.append(f"frame {index} has a code that is outside {chosen}")
            elif not case.sent.directed and not case.sent.frame.known.all():
                llrs = _unknown_llrs(case, index, chosen.values(given), formats)
                by_condition[case.sent.label].append(llrs)
    losses, judged = [], 0
    step = 2.0 ** -min(chosen.fraction, formats["llr"].fraction)
    for label, frames in by_condition.items():
        llrs = _Llrs._make(map(np.concatenate, zip(*frames, strict=True)))
        judged += len(llrs.theirs)
        losses.append(Reference(llrs.golden, llrs.variance).loss(llrs.theirs, chosen).decibels())
        if not losses[-1] <= budget_db:
            failures.append(
                f"{label}: the loss of {losses[-1]:.4f} dB misses the budget of {budget_db:g} dB"
            )
        failures += [f"{label}: {fault}" for fault in _faults(llrs, chosen, step, budget_db)]
    if not judged and not failures:
        failures.append(f"no frame has an unknown symbol to hold to {budget_db:g} dB")
    unchecked = ["that the LLRs are ours bit for bit"]
    if rest := sum(given.size for given in codes.values()) - judged:
        unchecked.append(f"the values of {rest:,} LLRs of known symbols and of corners")
    return LlrVerdict(max(losses, default=math.nan), judged, tuple(failures), tuple(unchecked))


def _unknown_llrs(case: Case, index: int, theirs: Reals, formats: Formats) -> _Llrs:
    frame, mode, golden = case.sent.frame, case.stimulus.mode, case.golden
    fixed = Outputs.from_codes(case.expected, formats)
    models = [
        demap(frame, each.weight, each.evidence, replace(mode, max_log=max_log))
        for each in (golden, fixed)
        for max_log in (False, True)
    ]
    variance = llr_variance(frame, golden.weight, golden.evidence, mode)
    unknown = np.broadcast_to(~frame.known[:, None], theirs.shape)
    low, high = np.min(models, axis=0)[unknown], np.max(models, axis=0)[unknown]
    where = np.insert(np.argwhere(unknown), 0, index, axis=1)
    return _Llrs(theirs[unknown], golden.llr[unknown], variance[unknown], low, high, where)


def _faults(llrs: _Llrs, chosen: Format, step: float, budget_db: float) -> Iterator[str]:
    """`step` is an LSB of theirs or of ours, whichever is greater."""
    nearest = np.clip(llrs.theirs, llrs.low, llrs.high)
    at_limit = np.abs(llrs.theirs) >= chosen.values(chosen.most)
    telling = ~(at_limit & (nearest * np.sign(llrs.theirs) >= np.abs(llrs.theirs)))
    if not telling.any():
        return
    llrs, nearest = llrs.only(telling), nearest[telling]
    error = llrs.theirs - nearest
    deviation = np.sqrt(llrs.variance + np.median(llrs.variance)) + step
    usual = np.quantile(np.maximum(np.abs(error) - step / 2, 0) / deviation, _USUAL_SHARE)
    affordable = math.sqrt(10 ** (min(budget_db, 10) / 10) - 1)
    allowed = 1.5 * step + deviation * min(_TIMES_USUAL * usual, _DEVIATIONS * affordable)
    if (stray := np.flatnonzero(np.abs(error) > allowed)).size:
        frame, symbol, bit = llrs.where[stray[0]]
        yield (
            f"{stray.size:,} LLRs are too far off for rounding or noise; the first is in frame "
            f"{frame}, symbol {symbol}: llr[{bit}] is {llrs.theirs[stray[0]]:g}, and the golden "
            f"model's is {llrs.golden[stray[0]]:.3f}"
        )
    large = np.abs(nearest) >= _GAIN_LEAST_STEPS * step
    if np.count_nonzero(large) >= _GAIN_LEAST_VALUES:
        past_rounding = error - np.clip(error, -step, step)
        if abs(np.median(past_rounding[large] / nearest[large])) > _GAIN_TOLERANCE:
            gain = np.median(llrs.theirs[large] / nearest[large])
            yield f"as {chosen}, the LLRs are about {gain:z.2f} times the golden model's"
