"""What the writer and the reader of vector files must agree on. docs/vectors.md has the rest."""

import hashlib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

KIND = "refmodel vectors"
VERSION, WITHOUT_LOOPS = 3, 2  # a file that needs nothing newer says so, for older readers
CHECKSUM = "sha256"
DESCRIPTION = """\
Test vectors for a factor-graph LMMSE equalizer. Each group under /frames is one frame.
stimulus: the integers that the core takes. expected: the integers that it must give.
source: the frame as received. golden: the float64 model's answer. trace: inner signals.
An integer dataset's value is its code / 2^fraction; see its attributes.
A last axis of 2 holds the real and the imaginary part. LLR = ln P(0) / P(1).
"""


def frame_path(index: int) -> str:
    return f"frames/{index:06d}"


def checksum(fields: Mapping[str, Any], children: Iterable[str] = ()) -> str:
    """SHA-256 of attributes and datasets by path, then of the checksums of `children`."""
    digest = hashlib.sha256()
    for name in sorted(fields.keys() - {CHECKSUM}):
        value = fields[name]
        if isinstance(value, str):
            shape, content = "text", value.encode()
        else:
            array = np.asarray(value)
            wide = "<f8" if array.dtype.kind == "f" else "<i8"
            shape, content = f"{wide}{list(array.shape)}", array.astype(wide).tobytes()
        digest.update(f"{name} {shape} {len(content)}\n".encode() + content)
    for child in children:
        digest.update(child.encode())
    return digest.hexdigest()
