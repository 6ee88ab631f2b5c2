"""Reads a scenario's [noise] table."""

from dataclasses import dataclass
from pathlib import Path

from refmodel.io.recordings import read_recording, split_source
from refmodel.link.noise import MAX_ORDER, checked_ar, fit_noise
from refmodel.support.errors import InputError
from refmodel.support.tables import Table, complex_number, integer, number, one_or_more, text

_SOURCES = ("ar", "autocorrelation", "recording")


@dataclass(frozen=True)
class Noise:
    ar: tuple[complex, ...] = ()
    variance: float | None = None  # if it was fitted
    file: Path | None = None


def read_noise(scenario: Table, folder: Path) -> Noise:
    if "noise" not in scenario:
        return Noise()
    where = f"{scenario.where}: [noise]"
    table = Table(scenario.entries["noise"], where, (*_SOURCES, "order", "loading"))
    if sum(key in table for key in _SOURCES) != 1:
        raise table.error('give one of "ar", "autocorrelation" and "recording"')
    numbers = one_or_more(complex_number)
    if "ar" in table:
        if len(table.entries) > 1:
            raise table.error('"order" and "loading" are for a fit, and "ar" needs none')
        return Noise(table.need("ar", lambda value: tuple(checked_ar(numbers(value)).tolist())))
    file, lags, samples = None, table.get("autocorrelation", numbers, None), None
    if lags is None or "order" in table:
        order = table.need("order", integer(0, MAX_ORDER))
    else:
        order = len(lags) - 1
    if lags is None:
        source = folder / table.need("recording", text)
        file, samples = split_source(source)[0], read_recording(source)
    loading = table.get("loading", number(0, 1000), 0.0)
    try:
        model = fit_noise(order, recording=samples, autocorrelation=lags, loading=loading)
    except InputError as error:
        raise table.error(str(error)) from error
    return Noise(model.ar, model.variance, file)
