"""Each signal's range, measured and by analysis, and the integer bits that follow."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from refmodel.blocks.equalizer.fixed.model import run_fixed_all
from refmodel.blocks.equalizer.fixed.stimulus import quantise_frame
from refmodel.blocks.equalizer.golden.model import run_golden
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.blocks.formats import load_formats
from refmodel.kit.formats import Formats
from refmodel.kit.search.problem import OCTAVES, Range, histogram
from refmodel.link.frame import Frame
from refmodel.link.randomness import SeedUse, stream
from refmodel.link.transmission import transmit
from refmodel.receivers.lmmse import stimulus_of
from refmodel.studies.word_lengths.blocks import StudiedBlock
from refmodel.studies.word_lengths.operating import frames_for, stages
from refmodel.studies.word_lengths.study import LengthStudy, StudyLink
from refmodel.support.arrays import Reals, split_parts
from refmodel.support.errors import InputError

# The search sets the integer bits of those that are meant to saturate, starting from here.
_SATURATING = {"prior_llr": 5, "metric": 7, "llr": 5}
_SATURATING |= {"channel_llr": 5, "path_metric": 7, "extrinsic_llr": 6, "message_llr": 5}
_MARGIN = 1.3  # over the greatest value seen, unless a bound is less
_LEVELS, _SYMBOLS, _CHANNELS, _TRACED_SYMBOLS = 9, 6000, 16, 4096
_FADES = 400


def noise_formats(study: LengthStudy) -> Formats:
    """The default formats, with the least noise exponents that serve the study."""
    least = min(map(_least_noise, study.links))
    exponent = study.pinned.get("max_noise_exponent", min(max(math.ceil(-math.log2(least)), 0), 24))
    default = load_formats("default")
    word, bits = default["noise"].word, min(default["noise"].integer_bits, exponent + 1)
    noise = study.pinned.get("noise", f"u{word}.{word - bits}")
    try:
        return default.changed(max_noise_exponent=exponent, noise=noise)
    except InputError as error:
        raise InputError(
            f"{study.name}: its least noise is too low for any formats: {error}"
        ) from error


def _least_noise(link: StudyLink) -> float:
    """Against the taps as the core gets them, which fading and whitening make stronger."""
    conditions = replace(link.sent.conditions(0), esn0_db=link.levels[-1])
    draws = range(_FADES if conditions.channel.fades else 1)
    frames = (transmit(conditions, stream(link.sent.seed, SeedUse.SEARCH, n)).frame for n in draws)
    return min(frame.normalised().observation_variance for frame in frames)


def _frames(study: LengthStudy) -> Iterator[tuple[StudyLink, list[Frame]]]:
    """More levels than the search has: the stored values rise and fall with the noise exponent."""
    for link in study.links:
        for level in np.unique(np.linspace(link.levels[0], link.levels[-1], _LEVELS)).tolist():
            frames = range(frames_for(link, _SYMBOLS, _CHANNELS))
            for _, sent in stages(link, level, SeedUse.SEARCH, frames):
                yield link, [each.frame for each in sent]


def _start(frame: Frame) -> Frame:
    return frame.normalised().head(_TRACED_SYMBOLS // frame.schedule.tx**2)


def _beside_the_equalizer(
    block: StudiedBlock, link: StudyLink, frame: Frame, formats: Formats
) -> tuple[dict[str, Reals], dict[str, int]]:
    """The values and the overflows of the block's other signals."""
    values, counts = dict[str, Reals](), dict[str, int]()
    own = block.signals.keys() - EQUALIZER_SIGNALS.keys()
    for trace in block.traces:
        codes, overflows = trace(link, frame, formats)
        values |= {name: formats[name].values(codes[name]) for name in own & codes.keys()}
        counts |= {name: overflows[name] for name in own & overflows.keys()}
    return values, counts


def _stored_values(
    block: StudiedBlock, link: StudyLink, frames: list[Frame], formats: Formats
) -> dict[str, list[Reals]]:
    """Each signal's real and imaginary parts, by frame, without their exponents."""
    mode, found = link.receiver.mode, defaultdict(list)
    starts = list(map(_start, frames))
    golden = [run_golden(frame, mode, EQUALIZER_SIGNALS) for frame in starts]
    stimuli = [quantise_frame(frame, formats, mode) for frame in starts]
    runs = run_fixed_all(stimuli, formats, EQUALIZER_SIGNALS.keys() - golden[0].keys())
    for frame, exact, run in zip(frames, golden, runs, strict=True):
        stored = {
            name: (exact[name] if name in exact else run.values(name)) / run.scale(name)
            for name in EQUALIZER_SIGNALS
        }
        others, _ = _beside_the_equalizer(block, link, frame, formats)
        for name, values in (stored | others).items():
            found[name].append(np.ravel(values).view(float))
    return found


def measure_ranges(study: LengthStudy, formats: Formats) -> dict[str, Range]:
    """From the golden model, which cannot saturate, wherever it has the signal."""
    block, peaks = study.block, defaultdict[str, float](float)
    histograms = {name: np.zeros(len(OCTAVES), dtype=np.int64) for name in block.signals}
    for link, frames in _frames(study):
        for name, values in _stored_values(block, link, frames, formats).items():
            sizes = np.abs(np.concatenate(values))
            peaks[name] = max(peaks[name], float(sizes.max()))
            histograms[name] += histogram(sizes)
    # The state takes in each prior before the update whose result is recorded.
    for state, prior in [("state_mean", "prior_mean"), ("covariance", "prior_variance")]:
        peaks[state] = max(peaks[state], peaks[prior])
    bounds, ranges = _bounds(study, formats), {}
    for name, signal in block.signals.items():
        # A bound that is a power of two is let saturate by one LSB.
        reach = min(_MARGIN * peaks[name], bounds.get(name, math.inf))
        bits = max(math.ceil(math.log2(reach)) if reach else 0, -8)
        bits = max(bits, math.frexp(signal.holds)[1]) if signal.holds else bits
        bits = formats["noise"].integer_bits if name == "noise" else _SATURATING.get(name, bits)
        ranges[name] = Range(peaks[name], bounds.get(name), signal.signed, bits, histograms[name])
    return ranges


def count_saturations(study: LengthStudy, formats: Formats) -> Counter[str]:
    """On the frames that the ranges were measured on."""
    counts = Counter[str]()
    for link, frames in _frames(study):
        stimuli = [stimulus_of(_start(frame), formats, link.receiver.mode) for frame in frames]
        for frame, run in zip(frames, run_fixed_all(stimuli, formats), strict=True):
            host = run.stimulus.overflows
            counts.update(run.overflows)
            counts.update({name: host[name] for name in host.keys() & EQUALIZER_SIGNALS.keys()})
            counts.update(_beside_the_equalizer(study.block, link, frame, formats)[1])
    return counts


def _bounds(study: LengthStudy, formats: Formats) -> dict[str, float]:
    """What no value can pass in exact arithmetic, given taps of unit energy.

    V is at most the greatest prior variance v, and W at most 1 / N0. So |g| <= v, and
    |K|^2 <= v / S. K'WK <= 1 / N0 as well, which bounds u, a and t.
    """
    tables = [link.sent.constellations[0] for link in study.links]
    part = max(float(np.abs(split_parts(each.points)).max()) for each in tables)
    energy = max(float(np.abs(each.axes).max()) ** 2 for each in tables)
    variance = max(float(np.abs(each.points).max()) ** 2 for each in tables)
    variance = max(variance, study.block.prior_variance)
    unit = [
        "discount",
        "discount_inverse",
        "tap",
        "point_probability",
        "precision",
        "projection",
        "curvature",
        "dual_precision",
    ]
    return {
        **dict.fromkeys([*unit, "variance_inverse", "shrinkage", "shrinkage_inverse"], 1.0),
        **dict.fromkeys({"point", "prior_mean"} - study.block.unbounded, part),
        **dict.fromkeys(["point_energy", "metric_energy"], energy),
        **dict.fromkeys(["prior_variance", "coupling", "covariance"], variance),
        "bit_probability": 0.5,
        "innovation_variance": variance + 1,
        "gain": math.sqrt(variance),
        "correction": 1.5,
        "weight": 2.0 ** formats.options["max_noise_exponent"],
    }
