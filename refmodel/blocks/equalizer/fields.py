"""The equalizer's cases as the named values of a vector file. docs/vectors.md lists them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from refmodel.blocks.equalizer.cases import Case
from refmodel.blocks.equalizer.fixed.held_taps import MAX_HOLD
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.link.channel.grids import squeezed, unsqueezed
from refmodel.link.channel.noise import checked_ar
from refmodel.link.frame import Frame
from refmodel.link.mode import Hold, Mode, Windows
from refmodel.link.modulation.constellations import RING_RATIOS, constellation
from refmodel.link.steps import Observation
from refmodel.link.transmission import Transmission
from refmodel.receivers.loss import Outputs
from refmodel.support.arrays import join_parts
from refmodel.support.errors import InputError


def case_fields(case: Case) -> dict[str, Any]:
    return _attributes(case) | _datasets(case)


def _attributes(case: Case) -> dict[str, Any]:
    stimulus, frame = case.stimulus, case.sent.frame
    windows = stimulus.mode.windows
    return {
        **({"window": windows.kept, "overlap": windows.overlap} if windows else {}),
        **({"hold": stimulus.hold} if stimulus.hold > 1 else {}),
        "label": case.sent.label,
        "directed": int(case.sent.directed),
        "modulation": stimulus.constellation.name,
        "observation": stimulus.observation.name.lower(),
        "max_log": int(stimulus.mode.max_log),
        "approximate": int(stimulus.mode.approximate),
        "noise": stimulus.noise,
        "noise_exponent": stimulus.noise_exponent,
        "noise_variance": frame.noise_variance,
        "samples_per_symbol": frame.samples_per_symbol,
    }


def _datasets(case: Case) -> dict[str, np.ndarray]:
    stimulus, frame = case.stimulus, case.sent.frame
    sample, tap = squeezed(stimulus.sample, stimulus.tap_by_period)
    samples, taps = squeezed(frame.samples, frame.taps)
    return {
        "stimulus/sample": sample,
        "stimulus/tap": tap,
        "stimulus/prior_llr": stimulus.prior_llr,
        "stimulus/known": stimulus.known.astype(np.uint8),
        "stimulus/known_symbol": stimulus.known_symbol,
        "stimulus/counts": counts_array(stimulus.overflows, stimulus.clamps),
        "expected/counts": counts_array(case.overflows, case.clamps),
        "source/samples": samples,
        "source/taps": taps,
        "source/prior_llrs": frame.prior_llrs,
        "source/known_symbols": frame.known_symbols,
        "source/axes": frame.constellation.axes,
        **({"source/noise_ar": frame.noise_ar} if len(frame.noise_ar) else {}),
        **({} if case.sent.bits is None else {"source/bits": case.sent.bits}),
        **{f"expected/{name}": codes for name, codes in case.expected.items()},
        **{f"golden/{name}": values for name, values in case.golden._asdict().items()},
        **{f"trace/{_stage(name)}/{name}": codes for name, codes in case.trace.items()},
    }


def _stage(name: str) -> str:
    return EQUALIZER_SIGNALS["gain" if name == "gain_exponent" else name].stage


def counts_array(overflows: Mapping[str, int], clamps: Mapping[str, int]) -> np.ndarray:
    return np.array([[overflows.get(name, 0), clamps.get(name, 0)] for name in EQUALIZER_SIGNALS])


def read_counts(stored: np.ndarray, signals: list[str]) -> list[dict[str, int]]:
    """The overflows and the clamps."""
    columns = stored.astype(np.int64, casting="safe").T.tolist()
    return [dict(zip(signals, column, strict=True)) for column in columns]


def _as_sent(stored: Stimulus, hold: int) -> Stimulus:
    """A file repeats a held set for each of its periods, so a reader need not know of holds."""
    periods = len(stored.sample)
    if 1 < hold <= MAX_HOLD and len(stored.tap) == periods and stored.cut >= 0:
        service = stored.service._replace(hold=hold)
        sets = stored.tap[service.first_periods(service.sets_for(periods))]
        if np.array_equal(service.spread(sets, periods), stored.tap):
            return replace(stored, tap=sets, mode=replace(stored.mode, hold=Hold(hold)))
    raise InputError(f"the stimulus's taps are not held for {hold} periods")


def read_case(fields: dict[str, Any], signals: list[str]) -> Case:
    def codes(path: str) -> np.ndarray:
        return fields[path].astype(np.int64, casting="safe")

    table = join_parts(fields["source/axes"])
    if fields["modulation"] == "table":
        points = replace(constellation(table[0]), axes=table[:1], table_scale=1.0)
    else:
        points = constellation(fields["modulation"])
    if points.name in RING_RATIOS:
        points = replace(points, axes=table.reshape(points.axes.shape))
    windows = Windows(int(fields["window"]), int(fields["overlap"])) if "window" in fields else None
    host_overflows, host_clamps = read_counts(fields["stimulus/counts"], signals)
    stimulus = Stimulus(
        *unsqueezed(codes("stimulus/sample"), codes("stimulus/tap")),
        int(fields["noise"]),
        int(fields["noise_exponent"]),
        codes("stimulus/prior_llr"),
        codes("stimulus/known") != 0,
        codes("stimulus/known_symbol"),
        points,
        Observation[fields["observation"].upper()],
        Mode(bool(fields["max_log"]), bool(fields["approximate"]), windows),
        host_overflows,
        host_clamps,
    )
    if "hold" in fields:
        stimulus = _as_sent(stimulus, int(fields["hold"]))
    frame = Frame(
        *unsqueezed(join_parts(fields["source/samples"]), join_parts(fields["source/taps"])),
        float(fields["noise_variance"]),
        points,
        fields["source/prior_llrs"],
        stimulus.known,
        join_parts(fields["source/known_symbols"]),
        circular=points.is_real and stimulus.observation is Observation.COMPLEX,
        noise_ar=checked_ar(join_parts(fields.get("source/noise_ar", np.zeros((0, 2))))),
        samples_per_symbol=int(fields.get("samples_per_symbol", 1)),
    )
    overflows, clamps = read_counts(fields["expected/counts"], signals)
    return Case(
        Transmission(frame, fields.get("source/bits"), fields["label"], bool(fields["directed"])),
        stimulus,
        {name: codes(f"expected/{name}") for name in Outputs._fields},
        overflows,
        clamps,
        Outputs(
            fields["golden/weight"], join_parts(fields["golden/evidence"]), fields["golden/llr"]
        ),
        {path.rpartition("/")[2]: codes(path) for path in fields if path.startswith("trace/")},
    )
