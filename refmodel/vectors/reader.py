"""Reads a vector file frame by frame, and trusts nothing in it before it is checked."""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import h5py
import numpy as np

from refmodel.fixed.formats import Formats, parse_formats
from refmodel.fixed.loop import LoopRun
from refmodel.fixed.stimulus import Stimulus, check_stimulus
from refmodel.link.channel.grids import unsqueezed
from refmodel.link.channel.noise import checked_ar
from refmodel.link.frame import Frame
from refmodel.link.mode import Mode, Windows
from refmodel.link.modulation.constellations import RING_RATIOS, constellation
from refmodel.link.steps import Observation
from refmodel.link.transmission import Transmission
from refmodel.receivers.loss import Outputs
from refmodel.support.arrays import join_parts
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike
from refmodel.support.hdf5 import open_hdf5
from refmodel.vectors import layout
from refmodel.vectors.case import Case, Header
from refmodel.vectors.loops import PASSES, check_loop, read_loop


class VectorFile:
    """An open vector file: a sequence of cases, with a header."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        if not self.path.is_file():
            raise InputError(f"{path}: no such file")
        with self._reading("not an HDF5 file, or cut short"):
            self._file = open_hdf5(self.path)
        try:
            with self._reading("the header is damaged"):
                self.header = self._read_header()
        except InputError:
            self._file.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def __len__(self) -> int:
        return self.header.frames

    def __iter__(self) -> Iterator[Case]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int) -> Case:
        if not 0 <= index < len(self):
            raise InputError(f"{self.path}: no frame {index}; it has 0 to {len(self) - 1}")
        with self._reading(f"frame {index} is damaged"):
            group = self._file[layout.frame_path(index)]
            fields = dict(group.attrs)

            def read(path: str, item: Any) -> None:
                if isinstance(item, h5py.Dataset):
                    fields[path] = item[()]

            group.visititems(read)
            if layout.checksum(fields) != fields[layout.CHECKSUM]:
                raise InputError(f"frame {index} does not match its checksum")
            case = _case(fields, self._signals)
            _check_case(case, self.header)
            return case

    def some(self, frame: int | None, most_codes: int) -> list[Case]:
        """One frame or all of them, for a caller that holds them in memory."""
        chosen, codes = range(len(self)) if frame is None else [frame], 0
        for index in chosen if frame is None or 0 <= frame < len(self) else ():
            with self._reading(f"frame {index} is damaged"):
                stimulus = self._file[layout.frame_path(index)]["stimulus"]
                codes += stimulus["sample"].size + stimulus["tap"].size
            if codes > most_codes:
                raise InputError(
                    f"{self.path}: its samples and taps are past the limit of {most_codes:,} "
                    "codes; choose one frame"
                )
        return [self[index] for index in chosen]

    @contextmanager
    def _reading(self, failure: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from error
        except (OSError, LookupError, RuntimeError, TypeError, ValueError, MemoryError) as error:
            raise InputError(f"{self.path}: {failure}") from error

    def _read_header(self) -> Header:
        fields = dict(self._file.attrs)
        if str(fields.get("kind")) != layout.KIND:
            raise InputError("an HDF5 file, but not one of refmodel's vector files")
        if fields["version"] > layout.VERSION:
            raise InputError(f"version {fields['version']} of the format needs a newer refmodel")
        paths = map(layout.frame_path, range(fields["frames"]))
        checksums = (self._file[path].attrs[layout.CHECKSUM] for path in paths)
        if layout.checksum(fields, checksums) != fields[layout.CHECKSUM]:
            raise InputError("the header does not match its checksum")
        if not 0 < fields["frames"] == len(self._file["frames"]):
            raise InputError("the frames in it are not those that its header counts")
        self.checksum: str = fields[layout.CHECKSUM]
        self._signals = fields["signals"].split()
        formats: Formats = parse_formats(fields["formats"], "its formats")
        budget_db, budget_bits = (
            float(fields[name]) if name in fields else None for name in ("budget_db", "budget_bits")
        )
        return Header(
            fields["scenario"],
            int(fields["seed"]),
            replace(formats, name=fields["formats_name"]),
            int(fields["frames"]),
            int(fields["max_taps"]),
            int(fields["max_symbols"]),
            fields.get("build", "general"),
            budget_db,
            budget_bits,
            tomllib.loads(fields.get("parameters", "")),
        )


def _case(fields: dict[str, Any], signals: list[str]) -> Case:
    def codes(path: str) -> np.ndarray:
        return fields[path].astype(np.int64, casting="safe")

    def counts(path: str) -> list[dict[str, int]]:
        return [dict(zip(signals, column, strict=True)) for column in codes(path).T.tolist()]

    table = join_parts(fields["source/axes"])
    if fields["modulation"] == "table":
        points = replace(constellation(table[0]), axes=table[:1], table_scale=1.0)
    else:
        points = constellation(fields["modulation"])
    if points.name in RING_RATIOS:
        points = replace(points, axes=table.reshape(points.axes.shape))
    windows = Windows(int(fields["window"]), int(fields["overlap"])) if "window" in fields else None
    host_overflows, host_clamps = counts("stimulus/counts")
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
    overflows, clamps = counts("expected/counts")
    loop = None
    if "loop/places" in fields:
        stimulus = replace(stimulus, loop=read_loop(fields))
        passes = {path.removeprefix(PASSES): codes(path) for path in fields if PASSES in path}
        loop = LoopRun(passes, *counts("loop/counts"))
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
        loop,
    )


def _check_case(case: Case, header: Header) -> None:
    stimulus, frame = case.stimulus, case.sent.frame.whitened()
    check_stimulus(stimulus, header.formats)
    if stimulus.loop:
        check_loop(stimulus.loop, stimulus, header.formats)
    per_bit = case.expected["llr"], case.golden.llr, frame.prior_llrs
    if (
        any(values.shape != stimulus.prior_llr.shape for values in per_bit)
        or (frame.samples.shape, frame.taps.shape)
        != (stimulus.sample.shape[:-1], stimulus.tap.shape[:-1])
        or stimulus.shape.taps > header.max_taps
        or stimulus.longest_slot > header.max_symbols
    ):
        raise InputError("a frame's lengths disagree with one another or with the header")
