"""A scenario's [noise] table."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np

from refmodel.io.recordings import read_recording
from refmodel.link.channel.noise import MAX_ORDER, checked_ar, fit_noise, resolved_lags, true_ar
from refmodel.support.errors import InputError, located
from refmodel.support.schema import Complex, Keys, OneOrMore, Text, missing, within


@dataclass(frozen=True)
class Noise:
    ar: tuple[complex, ...] = ()
    variance: float | None = None  # if it was fitted
    true_ar: tuple[complex, ...] = ()  # of the noise that is sent, if `ar` was fitted to it


class NoiseKeys(Keys):
    """Stationary coloured noise, from one of `ar`, `autocorrelation` and `recording`.

    Es/N0 is of the noise's whole power. A fit solves the Yule-Walker equations, and `order` and
    `loading` shape only the receiver's model. A recorded frame takes its `noise_variance` from the
    fit unless you give one.
    """

    ar: OneOrMore[Complex] | None = None
    """Up to 16 terms of `n[k] = a1 n[k-1] + ... + innovation`. An unstable model is refused."""
    autocorrelation: OneOrMore[Complex] | None = None
    """Lags from 0 on, to which a model is fitted. Simulated noise is Gaussian, and has all of them.
    """
    recording: Text | None = None
    """A file of the noise alone, to which a model is fitted. Simulated noise has its spectrum, with
    one lag for every 100 of its samples, up to 256.
    """
    order: Annotated[int, within(0, MAX_ORDER)] | None = None
    """The number of terms in the fit; by default as many as the lags allow. A recording needs it.
    """
    loading: Annotated[float, within(0, 1000)] = 0.0
    """The share of white noise that is added before the fit, and to lags that no noise can have."""

    def make(self, folder: Path) -> Noise:
        if sum(key in self for key in ("ar", "autocorrelation", "recording")) != 1:
            raise InputError('give one of "ar", "autocorrelation" and "recording"')
        if self.ar:
            if len(self.model_fields_set) > 1:
                raise InputError('"order" and "loading" are for a fit, and "ar" needs none')
            with located("ar"):
                return Noise(tuple(checked_ar(self.ar).tolist()))
        if lags := self.autocorrelation:
            order = len(lags) - 1 if self.order is None else self.order
            model = fit_noise(order, autocorrelation=lags, loading=self.loading)
            with located("autocorrelation"):
                sent = true_ar(np.array(lags, dtype=complex), self.loading)
            return Noise(model.ar, model.variance, sent)
        if self.order is None:
            raise missing("order")
        samples = read_recording(folder / str(self.recording))
        model = fit_noise(self.order, recording=samples, loading=self.loading)
        sent = true_ar(resolved_lags(samples, self.order), self.loading)
        return Noise(model.ar, model.variance, sent)
