"""What a frame for the whole receiver holds beside its first pass: the fields under loop/."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from refmodel.blocks.decoder.fixed import decodable
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.receiver.loop_settings import Loop
from refmodel.kit.formats import Formats
from refmodel.link.coding.convolutional import ConvolutionalCode
from refmodel.support.errors import InputError

PASSES = "loop/passes/"
_MOST_PASSES = 255


def loop_attributes(loop: Loop) -> dict[str, Any]:
    code = loop.code
    return {
        "generators": " ".join(f"{each:o}" for each in code.generators),
        "feedback": f"{code.feedback or 0:o}",
        "puncture": " ".join(code.puncture or ()),
        "message_bits": code.message_bits,
        "terminated": int(code.terminated),
        "iterations": loop.iterations,
        "enough": loop.enough,
        "decoder_max_log": int(loop.max_log),
        "propagates": int(loop.propagates),
    }


def loop_datasets(loop: Loop) -> dict[str, np.ndarray]:
    names = ("places", "llr_scale", "prior_scale")
    return {f"loop/{name}": np.array(getattr(loop, name)) for name in names}


def read_loop(fields: Mapping[str, Any]) -> Loop:
    code = ConvolutionalCode(
        tuple(int(each, 8) for each in fields["generators"].split()),
        int(fields["message_bits"]),
        int(fields["feedback"], 8) or None,
        tuple(fields["puncture"].split()) or None,
        bool(fields["terminated"]),
    )
    return Loop(
        decodable(code),
        fields["loop/places"].astype(np.int64, casting="safe"),
        int(fields["iterations"]),
        tuple(map(int, fields["loop/llr_scale"])),
        tuple(map(int, fields["loop/prior_scale"])),
        int(fields["enough"]),
        bool(fields["decoder_max_log"]),
        bool(fields["propagates"]),
    )


def check_loop(loop: Loop, stimulus: Stimulus, formats: Formats) -> None:
    free = np.flatnonzero(np.repeat(~stimulus.known, stimulus.prior_llr.shape[1]))
    placed = np.intersect1d(loop.places, free)
    if loop.places.shape != (loop.code.coded_bits,) or len(placed) != len(loop.places):
        raise InputError("the loop's places do not give each coded bit one bit of the frame")
    scales = (*loop.llr_scale, *loop.prior_scale)
    if not (
        0 < loop.iterations <= _MOST_PASSES
        and 0 <= loop.enough <= formats["message_llr"].most
        and loop.llr_scale
        and loop.prior_scale
        and 0 < min(scales) <= max(scales) <= formats["loop_scale"].most
        and not stimulus.prior_llr.any()
    ):
        raise InputError("one of the loop's settings is outside its range")
