"""A user's Python function as an equalizer."""

import inspect
import math
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from refmodel.kit.models.user_code import UserCode, UserFunction
from refmodel.link.channel.channels import ChannelOutput
from refmodel.link.frame import Frame
from refmodel.link.modulation.information import FINITE_LLR
from refmodel.receivers.interface import Equalized, Equalizer
from refmodel.receivers.received import ReceivedFrame
from refmodel.support.arrays import Reals
from refmodel.support.checks import numbers
from refmodel.support.errors import InputError, located, shown
from refmodel.support.schema import checked, within

EqualizerFunction = Callable[..., Any]  # from these to extrinsic LLRs
_ARGUMENTS = ("samples", "taps", "noise_variance", "points", "prior_llrs")


class OwnEqualizer(Equalizer):
    """It takes what `refmodel.equalize` does, with the modulation as a table of points."""

    def __init__(self, given: EqualizerFunction | str) -> None:
        """A name is a file and a function in it, as in "my_eq.py:equalize"."""
        if isinstance(given, str):
            file, _, name = given.rpartition(":")
            self._function = UserCode(Path(file)).function(name)
        else:
            self._function = UserFunction.of(given)

    def equalize(self, frame: Frame) -> Equalized:
        frame = frame.rotated()
        output = ChannelOutput(frame.samples, frame.taps, frame.noise_variance, frame.noise_ar)
        heard = ReceivedFrame.of(output, frame.samples_per_symbol, frame.cyclic)
        by_time = (frame.times, frame.schedule.tx) if heard.samples.ndim > 1 else (frame.times,)
        priors, options = frame.prior_llrs.reshape(*by_time, -1).copy(), heard.options
        if frame.known.any():
            symbols = frame.known_symbols.reshape(by_time).copy()
            times = np.flatnonzero(frame.known[:: frame.schedule.tx]).tolist()
            options["known_symbols"] = {time: symbols[time] for time in times}
        points = frame.constellation.points.copy()
        self._check_signature(options)
        given = self._function(
            heard.samples, heard.taps, heard.noise_variance, points, priors, **options
        )
        with located(self._function.name):
            return Equalized(_checked_llrs(given, priors.shape, frame))

    def multiplications(self, frame: Frame) -> float:
        """The function's own attribute of that name, if it has one."""
        stated = getattr(self._function.function, "multiplications", None)
        if stated is None:
            return math.nan
        return checked(
            float, stated, within(1, 1e15), name=f"{self._function.name}: multiplications"
        )

    def _check_signature(self, options: dict[str, Any]) -> None:
        try:
            with suppress(ValueError):  # a function in C may have none
                inspect.signature(self._function.function).bind(*_ARGUMENTS, **options)
        except TypeError as error:
            wanted = ", ".join([*_ARGUMENTS, *(f"{name}=None" for name in options)])
            raise InputError(
                f"{self._function.name}: on this link it must take ({wanted})"
            ) from error


def _checked_llrs(given: Any, shape: tuple[int, ...], frame: Frame) -> Reals:
    given = given.llrs if isinstance(given, Equalized) else given
    if not isinstance(given, list) and not hasattr(given, "__array__"):
        raise InputError(f"it must return one array of LLRs, not {shown(given)}")
    llrs = numbers(given, "the LLRs that it returns", real=True)
    if llrs.shape not in (shape, (math.prod(shape),)):
        raise InputError(f"its LLRs have the shape {llrs.shape}, and not the priors', {shape}")
    llrs = np.where(frame.known[:, None], 0, llrs.reshape(frame.prior_llrs.shape))
    if np.isnan(llrs).any():
        symbol, bit = np.argwhere(np.isnan(llrs))[0]
        raise InputError(f"it returned NaN for bit {bit} of symbol {symbol}")
    return np.clip(llrs, -FINITE_LLR, FINITE_LLR)
