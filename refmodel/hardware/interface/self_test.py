"""A package's self-test: a few frames of a vector file as C, and the sources that run them."""

import shlex
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from refmodel.blocks.catalog import block_of
from refmodel.blocks.equalizer.cases import Case
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.blocks.equalizer.rtl.registers import settings
from refmodel.hardware.driver.checking import due_registers
from refmodel.hardware.driver.records import make_batch
from refmodel.hardware.interface import dma
from refmodel.support.errors import InputError
from refmodel.support.files import read_text
from refmodel.vectors.reader import VectorFile

SOURCES, MAKEFILE = Path(__file__).with_name("selftest"), "Makefile"
_MOST_FRAMES = 4
_MOST_SAMPLES = 1 << 16  # beats of a frame, which take some megabytes
_FRAMES = """\
/* The self-test's frames, with the bit-true model's answers. Written by `refmodel package`. */
#include "lmmse_self_test.h"

{arrays}

static const lmmse_test_frame frames[] = {{
{frames}
}};

static const lmmse_test_register registers[] = {{
{registers}
}};

static LMMSE_ALIGNED uint8_t output[{longest}];

const lmmse_test_vectors lmmse_vectors = {{
    .file = {file},
    .frames_in_file = {frames_in_file},
    .frames = frames,
    .frame_count = {frame_count},
    .registers = registers,
    .register_count = {register_count},
    .output = output,
}};
"""


def self_test_files(path: Path, core: Core) -> dict[str, str]:
    """By their names in the package."""
    sources = [each for each in sorted(SOURCES.iterdir()) if each.suffix in (".c", ".h", ".sv")]
    python = shlex.quote(sys.executable).replace("$", "$$").replace("#", r"\#")
    with VectorFile(path) as vectors:
        frames = _frames_source(vectors, core)
    return {
        MAKEFILE: read_text(SOURCES / MAKEFILE).replace("@PYTHON@", python),
        **{f"selftest/{each.name}": read_text(each) for each in sources},
        "selftest/frames.c": frames,
    }


def _chosen_frames(vectors: VectorFile) -> list[int]:
    """Each in turn is the one that adds the most modes and counters that move."""
    shown = {
        number: _features(case)
        for number, case in enumerate(vectors)
        if len(case.stimulus.sample) <= _MOST_SAMPLES
    }
    if not shown:
        raise InputError(
            f"{vectors.path}: a self-test needs a frame of up to {_MOST_SAMPLES:,} symbol periods; "
            "make vectors with one, or package the scenario, which has no self-test"
        )
    chosen: list[int] = []
    while shown and len(chosen) < _MOST_FRAMES:
        chosen.append(max(shown, key=lambda number: len(shown[number])))
        seen = shown.pop(chosen[-1])
        shown = {number: features - seen for number, features in shown.items()}
    return sorted(chosen)


def _features(case: Case) -> set[object]:
    _, due = due_registers([case.answer])
    return {settings(case.stimulus)["mode"], *(name for name, value in due.items() if value)}


def _frames_source(vectors: VectorFile, core: Core) -> str:
    arrays, frames, longest = list[str](), list[str](), 0
    for number in _chosen_frames(vectors):
        case = vectors[number]
        batch = make_batch([case.stimulus], core)
        beats = block_of(core).pack_output(case.stimulus, case.answer.llr, core.formats)
        packets = {
            "taps": b"".join(dma.records(each.data) for each in batch.taps),
            "samples": b"".join(dma.records(each.data, each.user) for each in batch.samples),
            "output": dma.llr_records(beats),
        }
        writes = (f"{{0x{address:03X}, 0x{value:X}u}}" for address, value in batch.writes)
        values = (f"{value}u" for value in due_registers([case.answer])[1].values())
        arrays.append(_array("lmmse_test_write", f"writes_{number}", writes, 4))
        arrays.append(_array("uint32_t", f"values_{number}", values, 16))
        fields = {"number": str(number), "patience": f"{min(batch.patience, 2**32 - 1)}u"}
        fields |= {"writes": f"writes_{number}", "write_count": str(len(batch.writes))}
        fields["values"] = f"values_{number}"
        for stream, packet in packets.items():
            if packet:  # C has no empty array
                name = f"{stream}_{number}"
                arrays.append(_array("LMMSE_ALIGNED uint8_t", name, map(str, packet), 16))
                fields[stream] = f"{{{name}, sizeof {name}}}"
        frames.append(_braced("    {", (f".{k} = {v}" for k, v in fields.items()), 3, "    },"))
        longest = max(longest, len(packets["output"]))
    addresses, names = due_registers([case.answer])
    named = zip(addresses, names, strict=True)
    return _FRAMES.format(
        arrays="\n".join(arrays),
        frames="\n".join(frames),
        registers="\n".join(f"    {{0x{at:03X}, {_string(name)}}}," for at, name in named),
        longest=longest,
        file=_string(Path(vectors.path).name),
        frames_in_file=len(vectors),
        frame_count=len(frames),
        register_count=len(addresses),
    )


def _array(kind: str, name: str, items: Iterable[str], in_a_line: int) -> str:
    return _braced(f"static const {kind} {name}[] = {{", items, in_a_line, "};")


def _braced(opening: str, items: Iterable[str], in_a_line: int, closing: str) -> str:
    listed, margin = list(items), " " * (len(opening) - len(opening.lstrip()) + 4)
    rows = (listed[start : start + in_a_line] for start in range(0, len(listed), in_a_line))
    return "\n".join([opening, *(f"{margin}{', '.join(row)}," for row in rows), closing])


def _string(text: str) -> str:
    """As a literal of C, in which no character has a meaning."""

    def characters() -> Iterator[str]:
        for byte in text.encode(errors="replace"):
            plain = byte < 128 and (chr(byte).isalnum() or chr(byte) in " ._-'")
            yield chr(byte) if plain else f"\\{byte:03o}"

    return f'"{"".join(characters())}"'
