"""Tells when an answer should not be trusted: the samples or the formats do not fit the channel."""

import logging
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri

from refmodel.blocks.equalizer.golden.model import smooth, symbol_priors
from refmodel.link.frame import Frame
from refmodel.link.steps import Observation
from refmodel.receivers.interface import Equalized
from refmodel.support.arrays import Reals

log = logging.getLogger(__name__)

# Of the power that the taps and the noise predict. Bursts off the air that decode reach 2.2.
_MOST_INNOVATION, _LEAST_INNOVATION, _MOST_DISTANCE = 3.0, 0.25, 2.0
_BY_CHANCE = 1e-5
_STRETCH = 256  # values: a misfit in a part of a long frame must not be averaged away


def with_warnings(frame: Frame, result: Equalized) -> tuple[Equalized, bool]:
    """Also whether the samples fit the taps and the noise."""
    found = tuple(misfits(frame))
    warnings = (*found, *input_faults(result.overflows, result.clamps))
    for warning in warnings:
        log.warning("warning: %s", warning)
    return replace(result, warnings=warnings), not found


def misfits(frame: Frame) -> Iterator[str]:
    """By the golden model, without the priors: wrong ones say nothing about the channel."""
    if frame.cyclic:
        return
    frame = replace(frame, prior_llrs=np.zeros_like(frame.prior_llrs)).normalised()
    signals = smooth(frame, *symbol_priors(frame))
    schedule, parts = frame.schedule, 2 if frame.observation is Observation.COMPLEX else 1
    with np.errstate(over="ignore", invalid="ignore"):
        innovations = (abs(signals["error"]) ** 2 * signals["precision"]).reshape(
            -1, schedule.period
        )
        heard = innovations[:, (schedule.tx - 1) * frame.observation.parts :].ravel()
        seen = ~frame.known & (signals["weight"] > 1e-100)
        weight = signals["weight"][seen]
        distances = _squared_distances(signals["evidence"][seen] * (1 / weight), frame) * weight
    found = []
    if ratio := _excess(heard, parts, _MOST_INNOVATION) or _shortfall(heard, parts):
        found.append(f"the innovations have {ratio:.3g} times the power that those predict")
    if ratio := _excess(distances, parts, _MOST_DISTANCE):
        found.append(
            f"the equalized points lie {math.sqrt(ratio):.3g} times too far from the constellation"
        )
    if found:
        yield (
            f"the samples do not fit the taps and the noise: {', and '.join(found)}. "
            "Check the file's data type and scale, the taps, the noise variance, the modulation, "
            "the carrier offset and the sample rate."
        )


def input_faults(overflows: Mapping[str, int], clamps: Mapping[str, int]) -> Iterator[str]:
    """What the formats did to a frame before the core had it."""
    if clamps.get("noise"):
        yield (
            "the noise is weaker than these formats can hold, and was taken as their least; "
            "use formats with a greater max_noise_exponent"
        )
    for name in ("sample", "tap"):
        if overflows.get(name):
            yield f"the input saturates: some {name}s lie outside the format of `{name}`"


def _squared_distances(estimates: NDArray[Any], frame: Frame) -> Reals:
    """From the nearest point. The axes are at right angles, so each is searched alone."""
    nearest = np.zeros_like(estimates)
    for axis in frame.constellation.axes:
        best, least = np.zeros_like(estimates), np.full(len(estimates), np.inf)
        for point in axis:
            closer = (distance := abs(estimates - point)) < least
            best[closer], least[closer] = point, distance[closer]
        nearest += best
    return np.square(abs(estimates - nearest))


def _excess(powers: Reals, parts: int, most: float) -> float | None:
    """The greatest mean of a stretch, if it is above `most` and chance cannot explain that."""
    if not len(powers):
        return None
    stretches = np.array_split(powers, max(len(powers) // _STRETCH, 1))
    worst, freedom = max(float(each.mean()) for each in stretches), parts * len(stretches[-1])
    limit = max(most, chdtri(freedom, _BY_CHANCE / len(stretches)) / freedom)
    return None if worst <= limit else worst


def _shortfall(powers: Reals, parts: int) -> float | None:
    mean, freedom = float(powers.mean()), parts * len(powers)
    limit = min(_LEAST_INNOVATION, chdtri(freedom, 1 - _BY_CHANCE) / freedom)
    return max(mean, 1e-300) if mean < limit else None
